package dag

import (
	"cmp"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/history"
)

// Indirect is what the indirect rule finds for a slot.
type Indirect struct {
	// Block is the qualifying version with the lowest digest, or nil to skip.
	Block *Block
	// ByCertificate and ByEvidence say how it qualifies.
	ByCertificate, ByEvidence bool
	// Tie says that another version qualifies too.
	Tie bool
	// Evidence is the most authors of FP-evidence that any one version has.
	Evidence int
}

// Decision names the result by the first of its rules that applies.
func (i Indirect) Decision() Decision {
	switch {
	case i.ByCertificate:
		return Decision{history.IndirectCertificate, i.Block}
	case i.ByEvidence:
		return Decision{history.IndirectEvidence, i.Block}
	}
	return Decision{Rule: history.IndirectSkip}
}

// Indirect applies the indirect rule to the causal history of a committed anchor.
func (d *DAG) Indirect(slot int, anchor *Block) Indirect {
	d.visit++
	anchor.visit = d.visit
	stack := append(d.scratch[:0], anchor)
	for len(stack) > 0 {
		b := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, p := range b.Parents {
			if p.Round >= slot+2 && p.visit != d.visit {
				p.visit = d.visit
				stack = append(stack, p)
			}
		}
	}
	d.scratch = stack
	return d.Accepted(d.Everyone()).qualify(slot, func(b *Block) bool { return b.visit == d.visit })
}

// IndirectOnAll is what the indirect rule would find if the anchor reached the
// whole view. It is no rule of the paper; where it differs, the anchor mattered.
func (v View) IndirectOnAll(slot int) Indirect {
	return v.qualify(slot, func(*Block) bool { return true })
}

func (v View) qualify(slot int, reached func(*Block) bool) Indirect {
	var found Indirect
	for leader := v.NextVersion(slot, nil); leader != nil; leader = v.NextVersion(slot, leader) {
		certified := v.count(slot+2, func(b *Block) bool { return b.Certifies == leader && reached(b) }) > 0
		evidence := v.count(slot+2, func(b *Block) bool { return b.IsEvidenceFor(leader) && reached(b) })
		found.Evidence = max(found.Evidence, evidence)
		if !certified && evidence < v.dag.Quorum() {
			continue
		}
		found.Tie = found.Block != nil
		if found.Block == nil || leader.Digest < found.Block.Digest {
			found.Block, found.ByCertificate, found.ByEvidence = leader, certified, evidence >= v.dag.Quorum()
		}
	}
	return found
}

// Anchor returns the first slot above slot+2 that is not skipped, and its block.
// The block is nil if that slot is undecided.
func Anchor(slot int, state func(slot int) Decision) (int, *Block) {
	for a := slot + 3; ; a++ {
		if d := state(a); !d.Decided() || d.Block != nil {
			return a, d.Block
		}
	}
}

// Decide is the paper's pass from the highest round down to from. A slot for
// which marked gives a decision keeps it. The result gives each slot's state.
func (v View) Decide(from int, marked func(slot int) Decision) func(slot int) Decision {
	states := make([]Decision, max(v.dag.Top()-from+1, 0))
	state := func(slot int) Decision {
		if slot < from || slot-from >= len(states) {
			return Decision{}
		}
		return states[slot-from]
	}
	for slot := v.dag.Top(); slot >= from; slot-- {
		d := marked(slot)
		if !d.Decided() {
			d = v.Direct(slot)
		}
		if !d.Decided() {
			if _, anchor := Anchor(slot, state); anchor != nil {
				d = v.dag.Indirect(slot, anchor).Decision()
			}
		}
		states[slot-from] = d
	}
	return state
}

// Order returns the part of leader's causal history that no earlier call
// returned, sorted by round, author and digest. It is valid until the next call
// of Order or Indirect.
func (d *DAG) Order(leader *Block) []*Block {
	blocks := d.scratch[:0]
	if !leader.ordered {
		leader.ordered = true
		blocks = append(blocks, leader)
	}
	for i := 0; i < len(blocks); i++ {
		for _, p := range blocks[i].Parents {
			if !p.ordered {
				p.ordered = true
				blocks = append(blocks, p)
			}
		}
	}
	slices.SortFunc(blocks, func(a, b *Block) int {
		if order := cmp.Or(cmp.Compare(a.Round, b.Round), cmp.Compare(a.Author, b.Author)); order != 0 {
			return order
		}
		return strings.Compare(a.Digest, b.Digest)
	})
	d.scratch = blocks
	return blocks
}
