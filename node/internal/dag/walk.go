package dag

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
