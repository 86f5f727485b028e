package byzantine

import (
	"errors"
	"fmt"
	"slices"

	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
	"go.starlark.net/syntax"

	"github.com/finwhale-bft/finwhale/byzantine/internal/meter"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// scriptBlock is a block as a script sees it: a draft, a signed block, or, for a
// parent that is not in the DAG, a bare reference.
type scriptBlock struct {
	v      *Validator
	ref    block.Ref
	draft  *block.Draft
	signed *block.Block
	own    bool // the script signed it
}

// Held implements meter.Holder. The size of the others' blocks is not the script's doing.
func (b scriptBlock) Held() (id any, bytes int) {
	if !b.own {
		return nil, 0
	}
	return b.signed, len(b.signed.Bytes())
}

func blockValue(v *Validator, b *block.Block) starlark.Value {
	if b == nil {
		return starlark.None
	}
	return scriptBlock{v: v, ref: b.Ref, signed: b}
}

func (b scriptBlock) contents() block.Draft {
	switch {
	case b.draft != nil:
		return *b.draft
	case b.signed != nil:
		return block.Draft{Author: b.ref.Author, Round: b.ref.Round, Parents: b.signed.Parents, Txs: b.signed.Txs}
	}
	return block.Draft{Author: b.ref.Author, Round: b.ref.Round}
}

func (b scriptBlock) Type() string {
	switch {
	case b.draft != nil:
		return "draft"
	case b.signed != nil:
		return "block"
	}
	return "ref"
}

func (b scriptBlock) String() string {
	d := b.contents()
	return fmt.Sprintf("%s(author=%d, round=%d, digest=%.6s)", b.Type(), d.Author, d.Round, b.ref.Digest)
}

func (scriptBlock) Freeze()                 {}
func (scriptBlock) Truth() starlark.Bool    { return true }
func (b scriptBlock) Hash() (uint32, error) { return starlark.String(b.ref.Digest[:]).Hash() }

func (b scriptBlock) CompareSameType(op syntax.Token, other starlark.Value, _ int) (bool, error) {
	if op != syntax.EQL && op != syntax.NEQ {
		return false, errors.New("blocks have no order; compare their digests")
	}
	return (b.ref == other.(scriptBlock).ref) == (op == syntax.EQL), nil
}

func (scriptBlock) AttrNames() []string {
	return []string{"author", "digest", "frame", "parents", "round", "txs", "vote"}
}

func (b scriptBlock) Attr(name string) (starlark.Value, error) {
	d := b.contents()
	if name == "txs" || name == "frame" {
		if err := b.v.scriptMeter.Charge(copyPrice(d.Txs)); err != nil {
			return nil, err
		}
	}
	switch name {
	case "author":
		return starlark.MakeInt(d.Author), nil
	case "round":
		return starlark.MakeInt(d.Round), nil
	case "digest":
		if b.draft != nil {
			return starlark.None, nil
		}
		return starlark.String(b.ref.Digest.String()), nil
	case "parents":
		return listOf(d.Parents, b.parent), nil
	case "txs":
		return listOf(d.Txs, func(tx block.Tx) starlark.Value {
			return starlark.Tuple{starlark.MakeUint64(tx.ID), starlark.Bytes(tx.Payload)}
		}), nil
	case "vote":
		for _, p := range d.Parents {
			if p.Round == d.Round-1 && p.Round > 0 && p.Author == b.v.Committee.Leader(p.Round) {
				return b.parent(p), nil
			}
		}
		return starlark.None, nil
	case "frame":
		if b.signed == nil {
			return starlark.None, nil
		}
		return starlark.Bytes((&wire.Message{Kind: wire.Push, Blocks: []*block.Block{b.signed}}).Append(nil)), nil
	}
	return nil, nil
}

func copyPrice(txs []block.Tx) meter.Price {
	const pairSize = 64
	size := pairSize * len(txs)
	for _, tx := range txs {
		size += len(tx.Payload)
	}
	return meter.Making(size)
}

func (b scriptBlock) parent(ref block.Ref) starlark.Value {
	return scriptBlock{v: b.v, ref: ref, signed: b.v.held(ref)}
}

func listOf[T any](items []T, convert func(T) starlark.Value) *starlark.List {
	values := make([]starlark.Value, len(items))
	for i, item := range items {
		values[i] = convert(item)
	}
	return starlark.NewList(values)
}

func intList(numbers []int) *starlark.List {
	return listOf(numbers, func(n int) starlark.Value { return starlark.MakeInt(n) })
}

// maxItems bounds a list that a script passes in; a range can be endless.
const maxItems = 1 << 16

// sliceOf converts each item of a list, tuple or other iterable.
func sliceOf[T any](value starlark.Value, convert func(starlark.Value) (T, error)) ([]T, error) {
	iterable, ok := value.(starlark.Iterable)
	if !ok {
		return nil, fmt.Errorf("got %s, want a list", value.Type())
	}
	items := []T{}
	for element := range starlark.Elements(iterable) {
		item, err := convert(element)
		if err != nil {
			return nil, err
		}
		if items = append(items, item); len(items) > maxItems {
			return nil, fmt.Errorf("a list may have %d items", maxItems)
		}
	}
	return items, nil
}

// peerList is an argument that is one validator or a list of them.
type peerList []int

func (p *peerList) Unpack(value starlark.Value) (err error) {
	if _, one := value.(starlark.Int); one {
		value = starlark.Tuple{value}
	}
	*p, err = sliceOf(value, starlark.AsInt32)
	return err
}

// signedBlock is an argument that must be a signed block.
type signedBlock struct {
	*block.Block
	value starlark.Value
}

func (s *signedBlock) Unpack(value starlark.Value) error {
	if b, _ := value.(scriptBlock); b.signed != nil {
		s.Block, s.value = b.signed, b
		return nil
	}
	return fmt.Errorf("got %s, want a signed block", value.Type())
}

func toRef(value starlark.Value) (block.Ref, error) {
	if b, ok := value.(scriptBlock); ok && b.draft == nil {
		return b.ref, nil
	}
	return block.Ref{}, fmt.Errorf("got %s, want a block or a ref", value.Type())
}

func toBytes(value starlark.Value) ([]byte, error) {
	switch data := value.(type) {
	case starlark.String:
		return []byte(data), nil
	case starlark.Bytes:
		return []byte(data), nil
	}
	return nil, fmt.Errorf("got %s, want a string or bytes", value.Type())
}

func toTx(value starlark.Value) (tx block.Tx, err error) {
	pair, ok := value.(starlark.Tuple)
	if !ok || len(pair) != 2 {
		return tx, fmt.Errorf("got %s, want a message as (id, payload)", value.Type())
	}
	if err := starlark.AsInt(pair[0], &tx.ID); err != nil {
		return tx, err
	}
	tx.Payload, err = toBytes(pair[1])
	return tx, err
}

// topLevel marks the thread that runs a script's top level.
const topLevel = "top-level"

// declare is the builtin param(name, default, doc, choices, validators, max, min).
func (d *definition) declare(thread *starlark.Thread, f *starlark.Builtin, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
	var (
		p                Param
		initial, choices starlark.Value
	)
	err := starlark.UnpackArgs(f.Name(), args, kwargs,
		"name", &p.Name, "default", &initial, "doc?", &p.Doc, "choices??", &choices, "validators?", &p.Validators, "max?", &p.Max, "min?", &p.Min)
	if err != nil {
		return nil, err
	}
	if thread.Local(topLevel) == nil || slices.ContainsFunc(d.Params, func(other Param) bool { return other.Name == p.Name }) {
		return nil, fmt.Errorf("param: declare %q once, at the top level", p.Name)
	}
	switch value := initial.(type) {
	case starlark.String:
		p.Default = Text(string(value))
	case starlark.Int:
		p.Default.Kind, err = KindInt, starlark.AsInt(value, &p.Default.Int)
	default:
		p.Default.Kind = KindList
		p.Default.List, err = sliceOf(value, starlark.AsInt32)
	}
	if err != nil {
		return nil, fmt.Errorf("param: a default is an integer, a string or a list of integers: %w", err)
	}
	if choices != nil {
		p.Choices, err = sliceOf(choices, func(choice starlark.Value) (string, error) {
			text, err := toBytes(choice)
			return string(text), err
		})
	}
	d.Params = append(d.Params, p)
	return starlark.None, err
}

func paramsValue(params Params) starlark.Value {
	fields := starlark.StringDict{}
	for name, value := range params {
		switch value.Kind {
		case KindInt:
			fields[name] = starlark.MakeInt(value.Int)
		case KindText:
			fields[name] = starlark.String(value.Text)
		default:
			fields[name] = intList(value.List)
		}
	}
	return starlarkstruct.FromStringDict(starlark.String("params"), fields)
}
