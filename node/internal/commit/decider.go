// Package commit applies the paper's decision rules to a DAG.
package commit

import (
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
)

// Decision is the mark on a slot. The zero Decision is "undecided".
type Decision struct {
	Round  int
	Rule   history.Rule
	Leader *dag.Vertex // nil for a skip
}

func (d Decision) decided() bool { return d.Rule != "" }

// Decider marks slots as blocks arrive. Its work depends on the new blocks and
// the open slots, never on the length of the run.
type Decider struct {
	committee committee.Committee
	dag       *dag.DAG
	next      int    // the first slot that Pop has not returned
	slots     []mark // from next up
}

type mark struct {
	Decision
	touched bool // it has new votes or certificates
}

// NewDecider returns a Decider for the slots from next up.
func NewDecider(c committee.Committee, d *dag.DAG, next int) *Decider {
	return &Decider{committee: c, dag: d, next: next, slots: make([]mark, 0, 8)}
}

// Next is the first slot that Pop has not returned.
func (d *Decider) Next() int { return d.next }

// Touch notes that the DAG has a new block of round.
func (d *Decider) Touch(round int) {
	for r := max(round-2, d.next); r < round; r++ {
		for r >= d.next+len(d.slots) {
			d.slots = append(d.slots, mark{})
		}
		d.slots[r-d.next].touched = true
	}
}

// Decide marks every slot that the rules now decide, from the highest down, and
// appends the new marks to out.
func (d *Decider) Decide(out []Decision) []Decision {
	start := len(out)
	for i := len(d.slots) - 1; i >= 0; i-- {
		m := &d.slots[i]
		if m.decided() {
			continue
		}
		slot := Slot{Committee: d.committee, DAG: d.dag, Round: d.next + i}
		if m.touched {
			m.Decision, m.touched = slot.direct(), false
		}
		// Only a new mark above can have given this slot its anchor.
		if !m.decided() && len(out) > start {
			if anchor := d.anchor(i); anchor != nil {
				m.Decision = slot.indirect(anchor)
			}
		}
		if m.decided() {
			out = append(out, m.Decision)
		}
	}
	return out
}

// anchor returns the block of the first slot more than two rounds above slots[i]
// that is not skipped, or nil while that slot is undecided.
func (d *Decider) anchor(i int) *dag.Vertex {
	for j := i + 3; j < len(d.slots); j++ {
		if m := d.slots[j]; m.Leader != nil || !m.decided() {
			return m.Leader
		}
	}
	return nil
}

// Pop extends the commit sequence by one slot, unless that slot is undecided.
func (d *Decider) Pop() (Decision, bool) {
	if len(d.slots) == 0 || !d.slots[0].decided() {
		return Decision{}, false
	}
	first := d.slots[0].Decision
	d.slots = append(d.slots[:0], d.slots[1:]...)
	d.next++
	return first, true
}
