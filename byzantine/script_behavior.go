package byzantine

import (
	"fmt"
	"strings"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/finwhale-bft/finwhale/byzantine/internal/meter"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// script is a Behavior whose hooks are Starlark functions.
type script struct {
	hooks  map[string]*starlark.Function
	params Params

	self   *scriptValidator
	thread *starlark.Thread
	// The meter's limits are for all the calls in one step of the validator.
	meter       *meter.Meter
	meteredStep int
	proposals   proposals
}

func (s *script) start(v *Validator) {
	s.thread = newThread(func(text string) {
		v.journal.add(history.Print, "", nil, func() string { return clip(text) })
	})
	s.meter = meter.Attach(s.thread)
	v.scriptMeter = s.meter
	s.self = newScriptValidator(s, v)
}

func clip(text string) string {
	return strings.Clone(strings.ToValidUTF8(text[:min(len(text), maxPrint)], ""))
}

// call runs f. At is the place to blame for a limit that only shows afterwards.
func (s *script) call(v *Validator, at syntax.Position, f starlark.Callable, args ...starlark.Value) starlark.Value {
	if s.meteredStep != v.steps {
		s.meteredStep = v.steps
		s.meter.Reset()
	}
	s.thread.Steps = 0
	result, err := starlark.Call(s.thread, f, args, nil)
	if err != nil {
		panic(locate(at, err))
	}
	if err := s.meter.Audit(s.thread.Steps, s.self.kept); err != nil {
		panic(fmt.Errorf("%s: in %s: %w", at, f.Name(), err))
	}
	return result
}

// hook calls the named hook, or returns nil if the script has none.
func (s *script) hook(v *Validator, name string, args ...starlark.Value) starlark.Value {
	f := s.hooks[name]
	if f == nil {
		return nil
	}
	if s.self == nil {
		s.start(v)
	}
	return s.call(v, f.Position(), f, append([]starlark.Value{s.self}, args...)...)
}

func (s *script) fail(hook string, err error) {
	panic(fmt.Errorf("%s: %w", s.hooks[hook].Position(), err))
}

func (s *script) blockResult(hook string, result starlark.Value) *block.Block {
	b, ok := result.(scriptBlock)
	if result != starlark.None && (!ok || b.signed == nil) {
		s.fail(hook, fmt.Errorf("%s must return a signed block or None, not a %s", hook, result.Type()))
	}
	return b.signed
}

func (s *script) Propose(v *Validator, draft block.Draft) *block.Block {
	s.proposals.begin(draft.Round)
	result := s.hook(v, "propose", scriptBlock{v: v, draft: &draft})
	if result == nil {
		return v.Sign(draft)
	}
	if end, ranOff := result.(endOfPropose); ranOff {
		if err := s.proposals.ranOff(v, end); err != nil {
			panic(err)
		}
		return nil
	}
	b := s.blockResult("propose", result)
	if b != nil {
		if err := v.checkProposal(draft, b); err != nil {
			s.fail("propose", err)
		}
		s.proposals.returned(v)
	}
	return b
}

func (s *script) Send(v *Validator, to int, b *block.Block) bool {
	return s.allows(v, "send", to, blockValue(v, b))
}

func (s *script) Answer(v *Validator, to int, m wire.Message) bool {
	return s.hooks["answer"] == nil || s.allows(v, "answer", to, answerValue(v, m))
}

// allows asks a hook whether something may go to a peer.
func (s *script) allows(v *Validator, hook string, to int, what starlark.Value) bool {
	result := s.hook(v, hook, starlark.MakeInt(to), what)
	if _, ok := result.(starlark.Bool); result != nil && !ok {
		s.fail(hook, fmt.Errorf("%s must return True or False, not a %s", hook, result.Type()))
	}
	return result != starlark.False
}

func (s *script) Accept(v *Validator, b *block.Block) { s.hook(v, "accept", blockValue(v, b)) }

func (s *script) Fetch(v *Validator, peer int, _ block.Ref, held *block.Block) *block.Block {
	if held == nil || s.hooks["fetch"] == nil {
		return held
	}
	return s.blockResult("fetch", s.hook(v, "fetch", starlark.MakeInt(peer), blockValue(v, held)))
}

func (s *script) Hear(v *Validator, ally int, text string) {
	s.hook(v, "hear", starlark.MakeInt(ally), starlark.String(text))
}
