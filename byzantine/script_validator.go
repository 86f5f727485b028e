package byzantine

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.starlark.net/starlark"

	"github.com/finwhale-bft/finwhale/byzantine/internal/meter"
	"github.com/finwhale-bft/finwhale/node/block"
)

// scriptValidator is the `v` that each hook of a script takes.
type scriptValidator struct {
	script *script
	v      *Validator
	fields starlark.StringDict
	// waiting is the functions of the timers that have not fired, by their number.
	waiting map[int]starlark.Value
	timers  int
}

// arguments unpacks a call's arguments as starlark.UnpackArgs does.
type arguments func(pairs ...any) error

func newScriptValidator(s *script, v *Validator) *scriptValidator {
	c := v.Committee
	self := &scriptValidator{script: s, v: v, waiting: map[int]starlark.Value{}, fields: starlark.StringDict{
		"id": starlark.MakeInt(v.Self), "n": starlark.MakeInt(c.Size()), "f": starlark.MakeInt(c.F), "p": starlark.MakeInt(c.P),
		"quorum": starlark.MakeInt(c.Quorum()), "parent_quorum": starlark.MakeInt(c.ParentQuorum()), "fast_quorum": starlark.MakeInt(c.FastQuorum()),
		"evidence_votes": starlark.MakeInt(c.EvidenceVotes()), "protocol": starlark.String(c.Protocol),
		"peers": intList(v.Peers()), "allies": intList(v.Allies), "honest": intList(v.Honest),
		"delta": milliseconds(v.Delta), "params": paramsValue(s.params),
	}}
	self.fields.Freeze()
	self.fields["state"] = starlark.NewDict(0)
	for name, method := range map[string]func(arguments) (starlark.Value, error){
		"leader": self.leader, "blocks": self.blocks, "valid": self.valid, "random": self.random, "ref": self.ref, "sign": self.sign,
		"publish": self.sender(v.Publish), "send": self.sender(v.Send), "send_raw": self.sendRaw, "tell": self.tell, "after": self.after,
		"hide": self.hide, "send_blocks": self.sendBlocks, "send_reply": self.sendReply,
		"send_page": self.sendPage, "send_fetch": self.sendFetch, "send_sync": self.sendSync,
	} {
		self.fields[name] = meter.Wrap(builtin(name, method))
	}
	return self
}

// kept returns the values that outlive a call.
func (s *scriptValidator) kept() []starlark.Value {
	return append(slices.Collect(maps.Values(s.waiting)), s.fields["state"])
}

// builtin turns a misuse that Validator panics over into an error at the script's line.
func builtin(name string, method func(arguments) (starlark.Value, error)) *starlark.Builtin {
	return starlark.NewBuiltin(name, func(_ *starlark.Thread, _ *starlark.Builtin, args starlark.Tuple, kwargs []starlark.Tuple) (result starlark.Value, err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("%s: %v", name, cause)
			}
		}()
		return method(func(pairs ...any) error { return starlark.UnpackArgs(name, args, kwargs, pairs...) })
	})
}

func milliseconds(d time.Duration) starlark.Value { return starlark.Float(d.Seconds() * 1000) }

func (*scriptValidator) String() string        { return "validator" }
func (*scriptValidator) Type() string          { return "validator" }
func (*scriptValidator) Freeze()               {}
func (*scriptValidator) Truth() starlark.Bool  { return true }
func (*scriptValidator) Hash() (uint32, error) { return 0, errors.New("unhashable: validator") }
func (s *scriptValidator) AttrNames() []string { return append(s.fields.Keys(), "now", "round") }

func (s *scriptValidator) Attr(name string) (starlark.Value, error) {
	switch name {
	case "now":
		return milliseconds(s.v.Now()), nil
	case "round":
		return starlark.MakeInt(s.v.Round()), nil
	}
	return s.fields[name], nil
}

func (s *scriptValidator) leader(unpack arguments) (starlark.Value, error) {
	var round int
	if err := unpack("round", &round); err != nil || round < 1 {
		return starlark.None, err
	}
	return starlark.MakeInt(s.v.Committee.Leader(round)), nil
}

func (s *scriptValidator) blocks(unpack arguments) (starlark.Value, error) {
	round, author := 0, -1
	if err := unpack("round", &round, "author??", &author); err != nil {
		return nil, err
	}
	blocks := slices.DeleteFunc(s.v.Blocks(round), func(b *block.Block) bool { return author >= 0 && b.Author != author })
	return listOf(blocks, func(b *block.Block) starlark.Value { return blockValue(s.v, b) }), nil
}

func (s *scriptValidator) valid(unpack arguments) (starlark.Value, error) {
	var b signedBlock
	if err := unpack("block", &b); err != nil {
		return nil, err
	}
	return starlark.Bool(s.v.Valid(b.Block)), nil
}

func (s *scriptValidator) random(unpack arguments) (starlark.Value, error) {
	var n int
	if err := unpack("n", &n); err != nil {
		return nil, err
	}
	if n < 1 {
		return nil, errors.New("random: n must be positive")
	}
	return starlark.MakeInt(s.v.Rand.IntN(n)), nil
}

// ref makes a reference to a block that does not exist.
func (s *scriptValidator) ref(unpack arguments) (starlark.Value, error) {
	var author, round int
	err := unpack("author", &author, "round", &round)
	return scriptBlock{v: s.v, ref: s.v.inventRef(author, round)}, err
}

func (s *scriptValidator) sign(unpack arguments) (starlark.Value, error) {
	var (
		like, parents, txs, vote starlark.Value
		author, round, variant   = -1, -1, 0
	)
	err := unpack("like??", &like, "author??", &author, "round??", &round, "parents??", &parents, "txs??", &txs, "vote?", &vote, "variant?", &variant)
	if err != nil {
		return nil, err
	}
	d := block.Draft{Author: s.v.Self, Round: s.v.Round() + 1}
	if model, ok := like.(scriptBlock); ok {
		d = model.contents()
	} else if like != nil {
		return nil, fmt.Errorf("sign: got %s, want a draft or a block", like.Type())
	}
	if author != -1 {
		d.Author = author
	}
	if round != -1 {
		d.Round = round
	}
	if parents != nil {
		if d.Parents, err = sliceOf(parents, toRef); err != nil {
			return nil, fmt.Errorf("sign: parents: %w", err)
		}
	}
	if txs != nil {
		if d.Txs, err = sliceOf(txs, toTx); err != nil {
			return nil, fmt.Errorf("sign: txs: %w", err)
		}
	}
	if vote != nil {
		var leader signedBlock
		if err := leader.Unpack(vote); err != nil && vote != starlark.None {
			return nil, fmt.Errorf("sign: vote: %w", err)
		}
		d = s.v.Voting(d, leader.Block)
	}
	b := s.v.Sign(Variant(d, variant))
	s.script.proposals.sawSigned(s.v, b)
	const signature = 500 // as many steps as it takes
	return scriptBlock{v: s.v, ref: b.Ref, signed: b, own: true}, s.script.meter.Produce(len(b.Bytes()), signature)
}

func (s *scriptValidator) sender(send func(*block.Block, ...int)) func(arguments) (starlark.Value, error) {
	return func(unpack arguments) (starlark.Value, error) {
		var b signedBlock
		to := peerList(s.v.Peers())
		if err := unpack("block", &b, "to??", &to); err != nil {
			return nil, err
		}
		send(b.Block, to...)
		return b.value, nil
	}
}

func (s *scriptValidator) sendRaw(unpack arguments) (starlark.Value, error) {
	var value starlark.Value
	to := peerList(s.v.Peers())
	if err := unpack("data", &value, "to??", &to); err != nil {
		return nil, err
	}
	data, err := toBytes(value)
	if err != nil {
		return nil, err
	}
	s.v.SendRaw(data, to...)
	return starlark.None, s.script.meter.Charge(meter.Making(len(data)))
}

func (s *scriptValidator) tell(unpack arguments) (starlark.Value, error) {
	var text string
	if err := unpack("text", &text); err != nil {
		return nil, err
	}
	s.v.Tell(text)
	return starlark.None, s.script.meter.Charge(meter.Making(len(text) * len(s.v.Allies)))
}

func (s *scriptValidator) after(unpack arguments) (starlark.Value, error) {
	const day = 24 * 60 * 60 * 1000
	var (
		delay starlark.Value
		f     starlark.Callable
	)
	if err := unpack("ms", &delay, "function", &f); err != nil {
		return nil, err
	}
	ms, ok := starlark.AsFloat(delay)
	if !ok || !(ms >= 0 && ms <= day) {
		return nil, fmt.Errorf("after: got %s, want milliseconds from 0 to %d", delay, day)
	}
	s.timers++
	number, at := s.timers, s.script.thread.CallFrame(1).Pos
	s.waiting[number], s.script.proposals.setTimer = f, true
	s.v.After(time.Duration(ms*float64(time.Millisecond)), func() {
		delete(s.waiting, number)
		s.script.call(s.v, at, f)
	})
	return starlark.None, nil
}
