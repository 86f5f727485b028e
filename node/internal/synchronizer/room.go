package synchronizer

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// staleAfter is how many rounds a block of a forked author waits for a sponsor.
const staleAfter = 32

// peerRoom is the orphans that a peer has sent. Each peer has its own room, so
// that a flood crowds out only the flooder's blocks.
type peerRoom struct {
	held       byRound // those of which it is a payer
	bytes      int     // of their blocks
	remembered byRound // the others of which it is a holder
	refs       int     // that those keep
}

// byRound is a list of orphans from the highest down. Ancestors are found, and
// enter the DAG, at its cheap end.
type byRound []*orphan

func (l byRound) position(o *orphan) int {
	i, _ := slices.BinarySearchFunc(l, o, func(a, b *orphan) int { return block.Compare(b.Ref, a.Ref) })
	return i
}

func (l *byRound) insert(o *orphan) { *l = slices.Insert(*l, l.position(o), o) }

func (l *byRound) remove(o *orphan) {
	i := l.position(o)
	*l = slices.Delete(*l, i, i+1)
}

// hold charges o's block to a peer that sent it.
func (s *Synchronizer) hold(o *orphan, from int) {
	o.asked.Remove(from)
	if o.payers.Has(from) {
		return
	}
	room := &s.peers[from].room
	room.takeOut(o, from)
	o.holders.Add(from)
	o.payers.Add(from)
	room.held.insert(o)
	room.bytes += o.size
	s.orphans.touch(o)
}

// makeRoom brings a peer's room back within its limits. It comes after the blocks
// that can enter the DAG have done so, since that may be all it takes.
func (s *Synchronizer) makeRoom(peer int) {
	room := &s.peers[peer].room
	for s.overflows(room) {
		s.evict(peer)
	}
}

// overflows reports whether a room holds too much. It has space for one block of any size.
func (s *Synchronizer) overflows(room *peerRoom) bool {
	switch {
	case len(room.held) > s.Limits.Orphans:
		s.validator.Reached(limits.Orphans)
	case len(room.held) > 1 && room.bytes > s.Limits.OrphanBytes:
		s.validator.Reached(limits.OrphanBytes)
	default:
		return false
	}
	return true
}

// evict takes the least useful block out of a peer's room.
func (s *Synchronizer) evict(peer int) {
	room := &s.peers[peer].room
	o := s.leastUseful(room.held)
	if s.needed(o) {
		s.remember(o, peer)
		return
	}
	defect := tooManyOrphans
	if len(o.missing) == 0 {
		defect = tooManyVersions
	}
	s.reject(peer, o.block, defect)
	s.drop(o, peer)
}

// leastUseful picks the oldest block of a forked author that no sponsor needs.
// Failing that it picks the highest, as the furthest from entering the DAG, and
// one that is needed only if all are.
func (s *Synchronizer) leastUseful(held byRound) *orphan {
	highest := held[0]
	for _, o := range slices.Backward(held) {
		switch {
		case s.needed(o):
		case s.chains.forked.Has(o.Author):
			return o
		default:
			highest = o
		}
	}
	return highest
}

// remember keeps the references of a needed block for which there is no room.
// When those do not fit either, the highest go. They are found again from their
// sponsor, once what lies below them is in the DAG.
func (s *Synchronizer) remember(o *orphan, peer int) {
	room := &s.peers[peer].room
	room.takeOut(o, peer)
	o.holders.Add(peer)
	room.remembered.insert(o)
	room.refs += o.refs
	s.orphans.trim(o)
	for room.refs > s.Limits.Ancestors && room.refs-s.sponsorRefs(peer) > s.Limits.Ancestors {
		s.validator.Reached(limits.Ancestors)
		highest := slices.IndexFunc(room.remembered, func(other *orphan) bool { return !s.isSponsor(other) })
		s.release(room.remembered[highest], peer)
		s.forgot(peer)
	}
}

// sponsorRefs counts the references that a peer's room keeps for sponsors. There
// is one for each author, so they are kept outside the limit.
func (s *Synchronizer) sponsorRefs(peer int) (refs int) {
	for _, ref := range s.chains.sponsors {
		if o := s.orphans.byRef[ref]; o != nil && s.isSponsor(o) && o.holders.Has(peer) && !o.payers.Has(peer) {
			refs += o.refs
		}
	}
	return refs
}

// takeOut ends a peer's part in o, if it has one.
func (room *peerRoom) takeOut(o *orphan, peer int) {
	switch {
	case o.payers.Has(peer):
		room.held.remove(o)
		room.bytes -= o.size
	case o.holders.Has(peer):
		room.remembered.remove(o)
		room.refs -= o.refs
	}
	o.holders.Remove(peer)
	o.payers.Remove(peer)
}

func (s *Synchronizer) release(o *orphan, peer int) {
	s.peers[peer].room.takeOut(o, peer)
	o.parentsAsked.Remove(peer)
	s.orphans.trim(o)
}

func (s *Synchronizer) releaseAll(o *orphan) {
	for _, holder := range o.holders.Members() {
		s.release(o, holder)
	}
}

// drop releases o and, if it may be an honest author's, has a page bring it back.
func (s *Synchronizer) drop(o *orphan, peer int) {
	if !s.chains.forked.Has(o.Author) {
		s.dropped(peer, o.Round)
	}
	s.release(o, peer)
}

// orphansOf lists all that is in a peer's room, from the lowest up.
func (s *Synchronizer) orphansOf(peer int) []*orphan {
	held, remembered := s.peers[peer].room.held, s.peers[peer].room.remembered
	all := make([]*orphan, 0, len(held)+len(remembered))
	for len(held)+len(remembered) > 0 {
		lower := &held
		if len(held) == 0 || len(remembered) > 0 && remembered[len(remembered)-1].Round < held[len(held)-1].Round {
			lower = &remembered
		}
		last := len(*lower) - 1
		all, *lower = append(all, (*lower)[last]), (*lower)[:last]
	}
	return all
}

// emptyRoom drops all of a peer's orphans.
func (s *Synchronizer) emptyRoom(peer int) {
	for _, o := range s.orphansOf(peer) {
		s.drop(o, peer)
	}
}

// dropStaleOrphans clears out, now and then, what no sponsor has come to need:
// forked authors' blocks, and references whose sponsor's author has since forked.
func (s *Synchronizer) dropStaleOrphans() {
	highest := s.dag.Highest()
	if len(s.orphans.byRef) == 0 || highest < s.orphans.sweptAt+staleAfter/4 {
		return
	}
	s.orphans.sweptAt = highest
	for peer := range s.peers {
		for _, o := range s.orphansOf(peer) {
			suspect := s.chains.forked.Has(o.Author) || !o.payers.Has(peer)
			if suspect && !s.needed(o) && highest > o.since+staleAfter {
				s.drop(o, peer)
			}
		}
	}
}
