package view

import "sort"

// Ordering is the log that the decided slots give.
type Ordering struct {
	Log []Ref
	// Commits lists the slots that add to it.
	Commits []Commit
	// Duplicates says that a message was in two of the ordered blocks.
	Duplicates bool
}

// Commit is a decided slot's place in the Ordering.
type Commit struct {
	Round int
	// End is the length of the log once the slot is delivered.
	End uint64
}

// SlotOf returns the slot that gives an entry of the log.
func (o *Ordering) SlotOf(index uint64) int {
	return o.Commits[sort.Search(len(o.Commits), func(i int) bool { return o.Commits[i].End > index })].Round
}

// LengthAt returns the length of the log once the slots up to round are delivered.
func (o *Ordering) LengthAt(round int) uint64 {
	if after := sort.Search(len(o.Commits), func(i int) bool { return o.Commits[i].Round > round }); after > 0 {
		return o.Commits[after-1].End
	}
	return 0
}

func (r *Run) order() {
	o := &r.Ordering
	o.Log = make([]Ref, 0, r.Messages.Len())
	ordered := make([]bool, r.Messages.Len()+1)
	for round := 1; round < r.slots.Len() && r.Slot(round).Decision.Decided(); round++ {
		leader := r.Slot(round).Decision.Block
		if leader == nil {
			continue
		}
		before := len(o.Log)
		for _, b := range r.DAG.Order(leader) {
			for _, ref := range b.Txs {
				if head := r.Messages.At(ref).Head; ordered[head] {
					o.Duplicates = true
				} else {
					ordered[head] = true
					o.Log = append(o.Log, ref)
				}
			}
		}
		if len(o.Log) > before {
			o.Commits = append(o.Commits, Commit{round, uint64(len(o.Log))})
		}
	}
}
