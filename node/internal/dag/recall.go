package dag

import "github.com/finwhale-bft/finwhale/node/block"

// recalled is a few consecutive rounds below the window. Their vertices have a
// reference and a vote, which is all that the pacemaker reads.
type recalled struct {
	first  int
	rounds []round
}

func (p *recalled) round(r int) *round {
	if i := r - p.first; i >= 0 && i < len(p.rounds) {
		return &p.rounds[i]
	}
	return nil
}

// Recall lets Round, Authors and Versions answer for the rounds from first to last,
// though they are below the window, until the next Recall or Evict. With it a
// validator that is far behind with its own blocks can make them without keeping
// all those rounds in memory.
func (d *DAG) Recall(first, last int) {
	first, last = max(first, 0), min(last, d.floor-1)
	if first > last {
		return
	}
	next := recalled{first: first}
	for r := first; r <= last; r++ {
		if kept := d.recalled.round(r); kept != nil {
			next.rounds = append(next.rounds, *kept)
		} else {
			next.rounds = append(next.rounds, d.readRound(r))
		}
	}
	d.recalled = next
}

func (d *DAG) readRound(r int) round {
	read := newRound(d.committee.Size())
	for author, genesis := range Genesis(d.committee) {
		if r == 0 {
			read.add(&Vertex{Block: genesis})
			continue
		}
		for _, ref := range d.storedVersions(r, author) {
			vote, _ := d.archive.Vote(ref)
			read.add(&Vertex{Block: &block.Block{Ref: ref}, Vote: vote})
		}
		for _, v := range d.lateVersions[block.Ref{Round: r, Author: author}] {
			read.add(v)
		}
	}
	return read
}

func (d *DAG) storedVersions(r, author int) []block.Ref {
	for limit := 2; ; limit *= 4 {
		refs, count := d.archive.Refs(author, r, limit), 0
		for count < len(refs) && refs[count].Round == r {
			count++
		}
		if count < limit {
			return refs[:count]
		}
	}
}
