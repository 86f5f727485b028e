package synchronizer

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// orphan is a block that is not in the DAG, but was received or is cited by one
// that was. It is in one of three states:
//
//   - held: the block is in memory, at the expense of its payers. It waits for
//     parents or, if it is over the limit on versions, for a sponsor.
//   - remembered: it was received, but only its reference and those of its missing
//     parents are kept. It is fetched again once they are in the DAG.
//   - cited: only its reference is known. It has no holders.
type orphan struct {
	block.Ref
	block *block.Block // nil unless it is held
	size  int          // of the block
	refs  int          // its own and those of the parents that it missed on arrival
	since int          // the DAG's highest round on its arrival

	missing  []*orphan // its parents that are not in the DAG
	children []*orphan // those that miss it

	holders committee.Set // the peers that sent it, and so claim to have its history
	payers  committee.Set // the holders in whose room the block is
	// sponsors is the authors whose sponsor it is, or has it in its history.
	sponsors committee.Set
	// asked is the peers that were asked for it and have not sent it yet, and
	// parentsAsked those that were asked for all that it misses.
	asked, parentsAsked committee.Set
}

// orphans is the graph of all orphans.
type orphans struct {
	byRef   map[block.Ref]*orphan
	held    int       // how many have their block
	bytes   int       // of those blocks
	ready   []*orphan // those that may be able to enter the DAG
	changed bool      // there may be something new to fetch
	sweptAt int       // the DAG's highest round at the last look for stale ones
}

// Orphans returns the number of blocks that wait to enter the DAG.
func (s *Synchronizer) Orphans() int { return s.orphans.held }

func (g *orphans) get(ref block.Ref) *orphan {
	o := g.byRef[ref]
	if o == nil {
		if g.byRef == nil {
			g.byRef = map[block.Ref]*orphan{}
		}
		o = &orphan{Ref: ref}
		g.byRef[ref] = o
	}
	return o
}

// add puts b in memory. The caller must find it a payer.
func (g *orphans) add(b *block.Block, missing []block.Ref, highest int) *orphan {
	o := g.get(b.Ref)
	if o.block != nil {
		return o
	}
	o.block, o.size = b, len(b.Bytes())
	g.held, g.bytes = g.held+1, g.bytes+o.size
	if remembered := o.holders != 0; !remembered {
		o.refs, o.since = 1+len(missing), highest
		for _, ref := range missing {
			parent := g.get(ref)
			o.missing, parent.children = append(o.missing, parent), append(parent.children, o)
		}
	}
	return o
}

// touch notes that o has changed, so that it may enter the DAG or need a fetch.
func (g *orphans) touch(o *orphan) {
	g.changed = true
	if o.block != nil && len(o.missing) == 0 {
		g.ready = append(g.ready, o)
	}
}

// trim lets go of what nobody pays for any more.
func (g *orphans) trim(o *orphan) {
	g.changed = true
	if o.payers == 0 && o.block != nil {
		o.block, g.held, g.bytes = nil, g.held-1, g.bytes-o.size
	}
	if o.holders != 0 {
		return
	}
	for _, parent := range o.missing {
		parent.children = without(parent.children, o)
		g.forgetIfUnused(parent)
	}
	o.missing, o.parentsAsked = nil, 0
	g.forgetIfUnused(o)
}

func (g *orphans) forgetIfUnused(o *orphan) {
	if o.holders == 0 && len(o.children) == 0 {
		o.asked = 0
		delete(g.byRef, o.Ref)
	}
}

// resolve removes o, whose block has entered the DAG.
func (s *Synchronizer) resolve(o *orphan) {
	children := o.children
	o.children = nil
	s.releaseAll(o)
	s.orphans.trim(o)
	for _, child := range children {
		child.missing = without(child.missing, o)
		if child.Author == o.Author && s.extendsChain(child.Ref, o.Ref) {
			child.sponsors.Add(child.Author)
			s.sponsorAncestors(child)
		}
		s.orphans.touch(child)
	}
}

func without(list []*orphan, o *orphan) []*orphan {
	i := slices.Index(list, o)
	return slices.Delete(list, i, i+1)
}
