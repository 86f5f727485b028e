package dag

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
)

// ordering is the history of a committed leader that was not ordered before. It is
// first searched, and then handed out by round, author and digest. Both go one
// block at a time, since a history can be far longer than one step should read.
//
// What was handed out includes its own history. So after a crash, ordering the same
// leader again gives the rest, in the same order.
type ordering struct {
	found    []block.Ref
	searched int // the parents of found[:searched] are marked
	taken    int // found[:taken] was handed out
}

// BeginOrder starts on the history of leader, however old it is.
func (d *DAG) BeginOrder(leader block.Ref) {
	const keep = 1 << 10
	found := d.ordering.found[:0]
	if cap(found) > keep {
		found = nil
	}
	if d.markOrdered(&leader) {
		found = append(found, leader)
	}
	d.ordering = ordering{found: found}
}

// Ordering reports whether some of that history is still to be handed out.
func (d *DAG) Ordering() bool { return d.ordering.taken < len(d.ordering.found) }

// OrderNext does one block's worth of ordering. It returns the next block in the
// total order, or false while it is still searching.
func (d *DAG) OrderNext() (block.Ref, bool) {
	o := &d.ordering
	if o.searched == len(o.found) {
		o.taken++
		return o.found[o.taken-1], true
	}
	parents := d.parents(&o.found[o.searched])
	for i := range parents {
		if d.markOrdered(&parents[i]) {
			o.found = append(o.found, parents[i])
		}
	}
	if o.searched++; o.searched == len(o.found) {
		slices.SortFunc(o.found, block.Compare)
	}
	return block.Ref{}, false
}

func (d *DAG) parents(ref *block.Ref) []block.Ref {
	if v := d.Vertex(ref); v != nil {
		return v.Parents
	}
	return d.archive.Block(*ref).Parents
}

// markOrdered reports whether the mark is new.
func (d *DAG) markOrdered(ref *block.Ref) bool {
	if ref.Round >= d.floor {
		v := d.Vertex(ref)
		was := v.ordered
		v.ordered = true
		return !was
	}
	if ref.Round == 0 || d.lateOrdered[*ref] || d.archive.Ordered(*ref) {
		return false
	}
	if d.lateOrdered == nil {
		d.lateOrdered = map[block.Ref]bool{}
	}
	d.lateOrdered[*ref] = true
	return true
}
