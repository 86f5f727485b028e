package dag

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
)

// Reachable returns the vertices of round r in the causal history of from. The
// round must be in the window.
func (d *DAG) Reachable(from *Vertex, r int) []*Vertex {
	var found []*Vertex
	d.visit++
	for stack := []*Vertex{from}; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if v.Round == r {
			found = append(found, v)
			continue
		}
		for i := range v.Parents {
			if v.Parents[i].Round < r {
				continue
			}
			if parent := d.Vertex(&v.Parents[i]); parent.visit != d.visit {
				parent.visit = d.visit
				stack = append(stack, parent)
			}
		}
	}
	return found
}

// Order marks the causal history of leader that is not ordered yet, however old,
// and appends it to out, sorted by round, author and digest.
func (d *DAG) Order(leader block.Ref, out []block.Ref) []block.Ref {
	start := len(out)
	if d.markOrdered(&leader) {
		out = append(out, leader)
	}
	for next := start; next < len(out); next++ {
		parents := d.Block(out[next]).Parents
		for i := range parents {
			if d.markOrdered(&parents[i]) {
				out = append(out, parents[i])
			}
		}
	}
	slices.SortFunc(out[start:], block.Compare)
	return out
}

// markOrdered reports whether the mark is new.
func (d *DAG) markOrdered(ref *block.Ref) bool {
	if v := d.Vertex(ref); v != nil {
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

// MarkKnown notes that peer has v, and therefore all of v's history.
func (d *DAG) MarkKnown(v *Vertex, peer int) {
	if v.Known.Has(peer) {
		return
	}
	v.Known.Add(peer)
	for i := range v.Parents {
		if parent := d.Vertex(&v.Parents[i]); parent != nil {
			d.MarkKnown(parent, peer)
		}
	}
}
