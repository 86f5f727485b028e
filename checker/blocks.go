package checker

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// slot is what honest validators did in one round.
type slot struct {
	// decision is the first that any of them made.
	decision dag.Decision
	decider  int
	// markedAt holds the time of each validator in marked.
	markedAt []time.Duration
	marked   dag.Set
	// touched and owed say whose lists of that name hold this slot.
	touched, owed dag.Set
	// authors have a block in the round, and equivocators more than one.
	authors, equivocators dag.Set
	// late says that an honest block took more than delta to reach one of them.
	late                bool
	fast, slow, anchors uint8 // marks by kind of rule
}

func (c *Checker) define(e *history.Event) {
	b := c.dag.Block(e.Digest)
	if b.Defined {
		sameTxs := slices.EqualFunc(b.Txs, e.Txs, func(ref uint32, tx history.Tx) bool {
			m := c.messages.at(ref)
			return m.id == tx.ID && m.payload == tx.Payload
		})
		if !b.Matches(e) || !sameTxs {
			c.refuse("block %s is defined again with other contents", b.Short())
		}
		return
	}
	c.dag.Define(b, e)
	b.Txs = c.messages.refs.Make(len(e.Txs))
	for i, tx := range e.Txs {
		b.Txs[i] = c.messages.intern(e.Author, tx.ID, tx.Payload)
	}
}

func (c *Checker) accept(v *validator, e *history.Event) {
	c.enterStep(v, true)
	b := c.dag.Block(e.Digest)
	if !b.Defined {
		c.refuse("validator %d accepts block %s, which no event has defined", v.id, b.Short())
		return
	}
	if b.Held.Has(v.id) {
		return
	}
	c.parentsFirst(v, b)
	if !b.Admitted && !c.admit(v, b) {
		return
	}
	if !b.Accepted.Has(v.id) {
		if b.Author == v.id {
			c.create(v, b, e.Kind)
		} else if c.honest.Has(b.Author) {
			c.arrive(b)
		}
	}
	b.Accepted |= dag.Only(v.id)
	b.Held |= dag.Only(v.id)
	if v.highest == 0 || b.Round < v.lowest {
		v.lowest = b.Round
	}
	v.highest, v.top = max(v.highest, b.Round), max(v.top, b.Round)
	c.touch(v, b.Round-1)
	c.touch(v, b.Round-2)
}

// admit adds a block to the DAG when v is the first honest validator to accept it.
func (c *Checker) admit(v *validator, b *dag.Block) bool {
	if c.dag.Width(b.Round) >= dag.MaxWidth {
		c.refuse("honest validators accept more than the limit of %d blocks in round %d", dag.MaxWidth, b.Round)
		return false
	}
	c.validBlock(v, b)
	tally, ok := c.dag.Admit(b)
	if !ok {
		return false
	}
	b.Seen = c.now
	if b.Round == c.slots.Len() {
		c.slots.Add().markedAt = c.markTimes.Make(c.dag.N)
	}
	s := c.slots.At(b.Round)
	if (s.authors &^ s.equivocators).Has(b.Author) {
		s.equivocators |= dag.Only(b.Author)
		c.stats.Equivocations++
		c.stats.Validators[b.Author].Equivocations++
		c.coverage.add(coverEquivocation)
	}
	s.authors |= dag.Only(b.Author)
	c.coverBlock(b, tally)
	return true
}

// arrive measures how long an honest block took to reach an honest validator.
func (c *Checker) arrive(b *dag.Block) {
	delay := c.now - b.Seen
	if delay > c.delta {
		c.slots.At(b.Round).late = true
	} else if b.Seen >= c.gst && b.Round >= c.gstRound+3 {
		c.linkDelays = append(c.linkDelays, milliseconds(delay))
	}
}
