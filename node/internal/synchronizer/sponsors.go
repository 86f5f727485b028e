package synchronizer

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// chains decides which blocks may pass the limit on versions.
//
// An honest author's blocks form one chain, each citing the one before. The block
// that extends an author's chain in the DAG is that author's sponsor: the versions
// in its history are needed, and get in whatever their number. So each honest block
// gets in, when its turn as sponsor comes. An author that signs a block off its
// chain has forked, and sponsors nothing from then on. To bring in extra versions
// of its own, an attacker would have to do just that.
type chains struct {
	forked committee.Set
	// sponsors has, by author, the last block that was seen to extend its chain. It
	// outlasts the block's place in a room, so that a rival always gives its author away.
	sponsors []block.Ref
}

// needed reports whether o is a sponsor or in the history of one.
func (s *Synchronizer) needed(o *orphan) bool { return o.sponsors&^s.chains.forked != 0 }

func (s *Synchronizer) isSponsor(o *orphan) bool {
	return s.chains.sponsors[o.Author] == o.Ref && !s.chains.forked.Has(o.Author)
}

// followChain sets b, which is signed and not in the DAG, against its author's
// chain. It reports whether b is the author's sponsor.
func (s *Synchronizer) followChain(b *block.Block) bool {
	own := slices.IndexFunc(b.Parents, func(p block.Ref) bool { return p.Author == b.Author })
	return s.extendsChain(b.Ref, b.Parents[own])
}

// extendsChain is followChain for the block of ref, given its own parent.
func (s *Synchronizer) extendsChain(ref, ownParent block.Ref) bool {
	latest, sponsor := s.dag.Latest(ref.Author), &s.chains.sponsors[ref.Author]
	if ownParent.Round > latest.Round {
		return false // its turn has not come
	}
	hasRival := sponsor.Round > latest.Round && *sponsor != ref
	// A validator that lost its disk may have forked, and must still get its blocks back.
	if (ownParent != latest || hasRival) && ref.Author != s.Self {
		s.chains.forked.Add(ref.Author)
		return false
	}
	*sponsor = ref
	return !s.chains.forked.Has(ref.Author)
}

// sponsorAncestors passes o's sponsors on to all of its history that is absent.
func (s *Synchronizer) sponsorAncestors(o *orphan) {
	for stack := []*orphan{o}; len(stack) > 0; {
		child := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, parent := range child.missing {
			if child.sponsors&^parent.sponsors != 0 {
				parent.sponsors |= child.sponsors
				stack = append(stack, parent)
				s.orphans.touch(parent)
			}
		}
	}
}
