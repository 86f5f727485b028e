package byzantine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// Gang is what the Byzantine validators of a run share.
type Gang struct {
	Seed uint64
	// Signers has their keys by author, and nil for each honest validator.
	Signers []block.Signer
}

// NewMachine returns the honest core with spec's behavior around it.
func NewMachine(spec Spec, gang Gang, config core.Config, archive core.Archive) (core.Machine, error) {
	d, params, err := resolve(spec, config.Committee)
	if err != nil {
		return nil, err
	}
	v := &Validator{
		Self: config.Self, Committee: config.Committee, Delta: config.Delta,
		Rand: rand.New(rand.NewPCG(gang.Seed, uint64(config.Self))), signers: gang.Signers, journal: newJournal(),
	}
	for author, signer := range gang.Signers {
		if signer != nil {
			v.Allies = append(v.Allies, author)
		} else {
			v.Honest = append(v.Honest, author)
		}
	}
	m := &machine{name: spec.Behavior, behavior: d.build(params), v: v}
	config.Propose = m.propose
	if m.Core, err = core.New(config, archive); err != nil {
		return nil, err
	}
	v.core = m.Core
	if t, ok := m.behavior.(*twins); ok {
		return t.pair(m, config)
	}
	return m, nil
}

// machine runs a behavior's hooks around the honest core.
type machine struct {
	*core.Core
	name     string
	behavior Behavior
	v        *Validator
	inbox    []received // for the Fetch and Hear hooks
	out      core.Output
}

type received struct {
	from    int
	message wire.Message
}

func (m *machine) Receive(from int, message *wire.Message) {
	if message.Kind == wire.Fetch || message.Kind == wire.Note && slices.Contains(m.v.Allies, from) {
		m.inbox = append(m.inbox, received{from: from, message: *message})
		return
	}
	for _, b := range m.v.hidden.takeAncestors(message.Blocks) {
		m.addToDAG(b)
	}
	m.Core.Receive(from, message)
}

func (m *machine) addToDAG(b *block.Block) {
	m.Core.Receive(m.v.Self, &wire.Message{Kind: wire.Push, Blocks: []*block.Block{b}})
}

func (m *machine) Step(now time.Duration) *core.Output {
	v := m.v
	v.now = now
	v.steps++
	m.guard(m.runTimers)
	m.guard(m.readInbox)
	for _, b := range v.keep {
		if v.Valid(b) {
			m.addToDAG(b)
		}
	}
	v.keep = nil

	honest := m.Core.Step(now)
	m.out = core.Output{Writes: honest.Writes, Wake: honest.Wake, Events: append(m.out.Events[:0], honest.Events...), Sends: m.out.Sends[:0]}
	m.guard(func() {
		for _, e := range honest.Events {
			if e.Type == history.Accept {
				m.behavior.Accept(v, e.Block)
			}
		}
		for _, s := range honest.Sends {
			m.filter(s)
		}
	})
	// The behavior's sends follow the core's, which carry their parents.
	m.out.Sends, v.sends = append(m.out.Sends, v.sends...), nil
	m.out.Events, v.journal.events = append(m.out.Events, v.journal.events...), nil
	if v.keep = slices.DeleteFunc(v.keep, func(b *block.Block) bool { return v.Block(b.Ref) != nil }); len(v.keep) > 0 {
		m.out.Wake = now
	}
	if len(v.timers) > 0 {
		m.out.Wake = min(m.out.Wake, v.timers[0].at)
	}
	return &m.out
}

// guard runs hooks. One that fails is a harness error, and must not look like a
// crash that the protocol tolerates: it is reported, and the validator turns honest.
func (m *machine) guard(hooks func()) {
	defer func() {
		if cause := recover(); cause != nil {
			m.v.journal.events = append(m.v.journal.events, core.Event{Type: history.Error, Detail: fmt.Sprintf("behavior %s: %v", m.name, cause)})
			m.behavior, m.v.timers, m.inbox = Honest{}, nil, nil
		}
	}()
	hooks()
}

func (m *machine) runTimers() {
	for v := m.v; len(v.timers) > 0 && v.timers[0].at <= v.now; {
		f := v.timers[0].f
		v.timers = v.timers[1:]
		f()
	}
}

func (m *machine) readInbox() {
	v := m.v
	for _, in := range m.inbox {
		if in.message.Kind == wire.Note {
			m.behavior.Hear(v, in.from, string(in.message.Data))
			continue
		}
		var answers []*block.Block
		for _, ref := range slices.SortedFunc(slices.Values(in.message.Refs), block.Compare) {
			held := v.held(ref)
			answer := m.behavior.Fetch(v, in.from, ref, held)
			if answer != held {
				v.journal.act(actLie, held, func() string { return fmt.Sprintf("to %d", in.from) })
			}
			if answer != nil {
				answers = append(answers, answer)
			}
		}
		for len(answers) > 0 {
			n := wire.Fit(answers)
			if reply := (core.Send{To: in.from, Message: wire.Message{Kind: wire.Reply, Blocks: answers[:n:n]}}); m.mayAnswer(reply) {
				v.send(reply)
			}
			answers = answers[n:]
		}
	}
	m.inbox = nil
}

func (m *machine) propose(draft block.Draft) (chosen *block.Block) {
	v := m.v
	m.guard(func() {
		b := m.behavior.Propose(v, draft)
		if b == nil {
			if v.stalled != draft.Round {
				v.recordStall(draft.Round)
			}
			return
		}
		if err := v.checkProposal(draft, b); err != nil {
			panic(err)
		}
		v.recordProposal(draft, b)
		v.journal.nextRound(b.Round)
		chosen = b
	})
	return chosen
}

func (v *Validator) checkProposal(draft block.Draft, b *block.Block) error {
	if b.Author != draft.Author || b.Round != draft.Round {
		return fmt.Errorf("propose must return a block of validator %d in round %d, not of %d in round %d", draft.Author, draft.Round, b.Author, b.Round)
	}
	if err := v.core.Check(b); err != nil {
		return fmt.Errorf("propose must return a valid block, and send any other itself: %w", err)
	}
	return nil
}

// filter passes on what the behavior allows of a message from the honest core.
func (m *machine) filter(s core.Send) {
	v := m.v
	if s.To == v.Self {
		return
	}
	var allowed []*block.Block
	for _, b := range s.Message.Blocks {
		e := v.journal.entries[b.Ref]
		switch published := e != nil && e.published; {
		case published && e.sent.Has(s.To) && s.Message.Kind == wire.Push:
			// The behavior has sent it.
		case published && !e.sent.Has(s.To), !published && !m.behavior.Send(v, s.To, b):
			v.journal.act(actWithhold, b, func() string { return fmt.Sprintf("from %d", s.To) })
		default:
			allowed = append(allowed, b)
			if e != nil {
				e.sent.Add(s.To)
			}
		}
	}
	s.Message.Blocks = allowed
	if isEmptyPush := len(allowed) == 0 && s.Message.Kind == wire.Push; !isEmptyPush && m.mayAnswer(s) {
		m.out.Sends = append(m.out.Sends, s)
	}
}

// mayAnswer asks an Answerer about an answer, and allows any other message.
func (m *machine) mayAnswer(s core.Send) bool {
	answerer, decides := m.behavior.(Answerer)
	if !decides || !isAnswer(s.Message.Kind) || answerer.Answer(m.v, s.To, s.Message) {
		return true
	}
	m.v.journal.act(actLie, nil, func() string { return fmt.Sprintf("kept an answer from %d", s.To) })
	return false
}
