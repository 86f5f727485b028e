package view

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// Admission is a block's entry into the DAG.
type Admission struct {
	Block *dag.Block
	Tally dag.Tally
	// Equivocation says that it is the second version of its author and round.
	Equivocation bool
}

// Creation is a validator's first acceptance of its own block.
type Creation struct {
	Block *dag.Block
	// Trigger is the condition, C1 to C3, under which it says that it created the block.
	Trigger string
}

// Overflow is the acceptance of a block in a round that has dag.MaxWidth already.
type Overflow struct {
	Node  int
	Block *dag.Block
	T     time.Duration
}

func (r *Run) define(e *history.Event) {
	b := r.DAG.Block(e.Digest)
	if b.Defined {
		sameTxs := slices.EqualFunc(b.Txs, e.Txs, func(ref Ref, tx history.Tx) bool {
			m := r.Messages.At(ref)
			return m.ID == tx.ID && m.Payload == tx.Payload
		})
		if !b.Matches(e) || !sameTxs {
			r.refuse("block %s is defined again with other contents", b.Short())
		}
		return
	}
	r.DAG.Define(b, e)
	b.Txs = r.Messages.refs.Make(len(e.Txs))
	for i, tx := range e.Txs {
		b.Txs[i] = r.Messages.intern(e.Author, tx.ID, tx.Payload)
	}
}

func (r *Run) accept(v *Validator, e *history.Event) {
	r.Traced = true
	r.enterStep(v, true)
	b := r.DAG.Block(e.Digest)
	if !b.Defined {
		r.refuse("validator %d accepts block %s, which no event has defined", v.ID, b.Short())
		return
	}
	if b.Held.Has(v.ID) {
		return
	}
	r.On.Accepting.call(v, b)
	if !b.Admitted && !r.admit(v, b) {
		return
	}
	switch {
	case b.Accepted.Has(v.ID):
	case b.Author == v.ID:
		r.create(v, b, e.Kind)
	case r.Honest.Has(b.Author):
		if r.Now-b.Seen > r.Delta {
			r.Slot(b.Round).late = true
		}
		r.On.Arriving.call(v, b)
	}
	b.Accepted |= dag.Only(v.ID)
	b.Held |= dag.Only(v.ID)
	if v.Highest == 0 || b.Round < v.Lowest {
		v.Lowest = b.Round
	}
	v.Highest, v.Top = max(v.Highest, b.Round), max(v.Top, b.Round)
	r.touch(v, b.Round-1)
	r.touch(v, b.Round-2)
	r.On.Accepted.call(v, b)
}

// admit adds a block to the DAG when v is the first honest validator to accept it.
func (r *Run) admit(v *Validator, b *dag.Block) bool {
	if r.DAG.Width(b.Round) >= dag.MaxWidth {
		if r.Overflow == nil {
			r.Overflow = &Overflow{v.ID, b, r.Now}
		}
		return false
	}
	r.On.Admitting.call(v, b)
	tally, ok := r.DAG.Admit(b)
	if !ok {
		return false
	}
	b.Seen = r.Now
	if b.Round == r.slots.Len() {
		r.slots.Add().MarkedAt = r.markTimes.Make(r.DAG.N)
	}
	s := r.Slot(b.Round)
	second := s.authors.Has(b.Author) && !s.Equivocators.Has(b.Author)
	if second {
		s.Equivocators |= dag.Only(b.Author)
	}
	s.authors |= dag.Only(b.Author)
	r.On.Admitted.call(v, Admission{b, tally, second})
	return true
}

func (r *Run) create(v *Validator, b *dag.Block, trigger string) {
	r.On.Creating.call(v, Creation{b, trigger})
	if !v.Rejoined && r.Ours && !v.Reloading {
		v.Rejoined = true
		if v.Restarts() > 0 {
			r.rejoins.Add(Span{r.Now, r.Now})
		}
	}
	v.Last, v.LastAt, v.Round = b, r.Now, max(v.Round, b.Round)
	for r.Rounds < b.Round {
		r.Rounds++
		r.Slot(r.Rounds).beganAt = r.Now
	}
	if r.Now <= r.GST {
		r.GSTRound = r.Rounds
	}
}
