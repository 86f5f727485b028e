package history

import (
	stdjson "encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/goccy/go-json"
)

// errSyntax marks a line that is not JSON, as the start of a longer one is not.
var errSyntax = errors.New("not a JSON object")

var errNoType = errors.New(`no "type" that is a string`)

// incoming is Event with the keys that it is read from.
type incoming struct {
	T        time.Duration `json:"t"`
	Type     Type          `json:"type"`
	Node     int           `json:"node"`
	Op       uint64        `json:"op"`
	ID       uint64        `json:"id"`
	Index    uint64        `json:"index"`
	Payload  string        `json:"payload"`
	Author   int           `json:"author"`
	Round    int           `json:"round"`
	Digest   string        `json:"digest"`
	Parents  []string      `json:"parents"`
	Txs      []Tx          `json:"txs"`
	Rule     Rule          `json:"rule"`
	Kind     string        `json:"kind"`
	Detail   string        `json:"detail"`
	Fault    int           `json:"fault"`
	Code     int           `json:"code"`
	Bytes    int64         `json:"bytes"`
	Duration time.Duration `json:"duration_ns"`
	Key      string        `json:"key"`
	Value    string        `json:"value"`
	Peer     int           `json:"peer"`
	Count    int64         `json:"count"`
}

// A field that some event requires holds one of these marks before a line is
// parsed, and keeps it if its key is absent. Pointer fields would show the
// same, but their allocations slow checking by a third. No sound history holds
// a mark, unless it draws an id at random and hits this one in 2^64.
const (
	noInteger = -0x5eed_f00d
	noID      = 0xd1b5_4a32_d192_ed03
	noText    = "\x00absent\x00"
)

var blank = Event{
	T: noInteger, Node: noInteger, Author: noInteger, Round: noInteger,
	Op: noID, ID: noID, Index: noID,
	Type: noText, Payload: noText, Digest: noText, Rule: noText, Kind: noText,
}

// Decode reads one line into e, which shares no memory with it afterwards.
// Unknown fields are ignored. Of an event of unknown type, only Type and, if
// it is an integer, T are set.
func Decode(line []byte, e *Event) error {
	if parse(line, e) != nil {
		if err := parseKeyByKey(line, e); err != nil {
			return err
		}
	}
	if e.Type == noText {
		return errNoType
	}
	absent := clearMarks(e)
	shape, known := shapes[e.Type]
	if !known {
		*e = Event{T: e.T, Type: e.Type}
		return nil
	}
	if missing := (fT | shape.required) & absent; missing != 0 {
		return fmt.Errorf("%s event has no %q", e.Type, missing.first().key)
	}
	return nil
}

// parse reads a line in which every key that we know has a value of the right type.
func parse(line []byte, e *Event) error {
	*e = blank
	if err := json.Unmarshal(line, (*incoming)(e)); err != nil {
		return err
	}
	if len(e.Parents) == 0 {
		e.Parents = nil
	}
	if len(e.Txs) == 0 {
		e.Txs = nil
	}
	if slices.ContainsFunc(e.Txs, func(tx Tx) bool { return tx.ID == 0 || tx.Payload == "" }) {
		return checkMessageKeys(line)
	}
	return nil
}

// checkMessageKeys tells a message whose id or payload is zero from one that lacks it.
func checkMessageKeys(line []byte) error {
	var block struct {
		Txs []struct {
			ID      *uint64 `json:"id"`
			Payload *string `json:"payload"`
		} `json:"txs"`
	}
	if err := json.Unmarshal(line, &block); err != nil {
		return err
	}
	for _, tx := range block.Txs {
		if tx.ID == nil || tx.Payload == nil {
			return errors.New("a message lacks its id or its payload")
		}
	}
	return nil
}

// parseKeyByKey takes a line that parse refused. It names the fault, or else
// leaves out the keys that this type of event does not use: another
// implementation may have given them a meaning of its own.
func parseKeyByKey(line []byte, e *Event) error {
	var values map[string]stdjson.RawMessage
	if err := stdjson.Unmarshal(line, &values); err != nil {
		column := int64(1)
		if syntax, ok := errors.AsType[*stdjson.SyntaxError](err); ok {
			column = syntax.Offset
		}
		return fmt.Errorf("%w: cannot read past column %d", errSyntax, column)
	}
	var typ Type
	if stdjson.Unmarshal(values["type"], &typ) != nil {
		return errNoType
	}
	shape, known := shapes[typ]
	kept := fmt.Appendf(nil, `{"type":%s`, values["type"])
	for i, f := range allFields {
		value, ok := values[f.key]
		if !ok {
			continue
		}
		alone := fmt.Appendf(nil, `{%q:%s}`, f.key, value)
		if parse(alone, e) == nil {
			kept = fmt.Appendf(kept, `,%q:%s`, f.key, value)
		} else if known && shape.uses(1<<i) {
			return fmt.Errorf("%s event: %q must be %s, not %.40s", typ, f.key, f.wants, value)
		}
	}
	return parse(append(kept, '}'), e)
}

// clearMarks sets the fields that still hold a mark to zero, and returns them.
func clearMarks(e *Event) (absent fields) {
	return clearMark(&e.T, noInteger, fT) |
		clearMark(&e.Node, noInteger, fNode) |
		clearMark(&e.Author, noInteger, fAuthor) |
		clearMark(&e.Round, noInteger, fRound) |
		clearMark(&e.Op, noID, fOp) |
		clearMark(&e.ID, noID, fID) |
		clearMark(&e.Index, noID, fIndex) |
		clearMark(&e.Payload, noText, fPayload) |
		clearMark(&e.Digest, noText, fDigest) |
		clearMark(&e.Rule, noText, fRule) |
		clearMark(&e.Kind, noText, fKind)
}

func clearMark[T comparable](value *T, mark T, f fields) fields {
	if *value != mark {
		return 0
	}
	var zero T
	*value = zero
	return f
}
