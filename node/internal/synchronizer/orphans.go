package synchronizer

import (
	"math/bits"
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// peerRoom is what a peer's orphans take. Each peer has its own room, so that a
// flood crowds out only the flooder's blocks.
type peerRoom struct {
	orphans, bytes int
}

// orphan is a signed block that waits for parents.
type orphan struct {
	*block.Block
	from    int           // the peer that brought it unasked, if any
	holders committee.Set // the peers that sent it, and so claim to have its parents
	missing []block.Ref
}

type orphans struct {
	list    []*orphan // in order of arrival
	byRef   map[block.Ref]*orphan
	waiters map[block.Ref][]*orphan // by missing parent
	ready   []*orphan               // those that miss nothing any more
	changed bool                    // there may be something new to fetch
}

func (s *orphans) wants(ref block.Ref) bool { return len(s.waiters[ref]) > 0 }

func (s *orphans) add(b *block.Block, from int, missing []block.Ref) *orphan {
	if s.byRef == nil {
		s.byRef, s.waiters = map[block.Ref]*orphan{}, map[block.Ref][]*orphan{}
	}
	o := &orphan{Block: b, from: from, missing: missing}
	s.list, s.byRef[b.Ref] = append(s.list, o), o
	for _, ref := range missing {
		s.waiters[ref] = append(s.waiters[ref], o)
	}
	return o
}

func (s *orphans) remove(o *orphan) {
	isIt := func(other *orphan) bool { return other == o }
	s.list = slices.DeleteFunc(s.list, isIt)
	delete(s.byRef, o.Ref)
	for _, ref := range o.missing {
		if s.waiters[ref] = slices.DeleteFunc(s.waiters[ref], isIt); len(s.waiters[ref]) == 0 {
			delete(s.waiters, ref)
		}
	}
}

// arrived tells the orphans that wait for ref that it is in the DAG.
func (s *orphans) arrived(ref block.Ref) {
	if len(s.waiters) == 0 {
		return
	}
	for _, o := range s.waiters[ref] {
		s.changed = true
		if o.missing = slices.DeleteFunc(o.missing, func(r block.Ref) bool { return r == ref }); len(o.missing) == 0 {
			s.ready = append(s.ready, o)
		}
	}
	delete(s.waiters, ref)
}

// Orphans returns the number of blocks that wait for a parent.
func (s *Synchronizer) Orphans() int { return len(s.orphans.list) }

// Footprint is the bytes of those blocks.
func (s *Synchronizer) Footprint() (bytes int) {
	for _, o := range s.orphans.list {
		bytes += len(o.Bytes())
	}
	return bytes
}

// hold charges o to a peer that sent it. Over the limit, the peer's highest
// orphan goes, as it is the furthest from use; a Sync brings it back later.
func (s *Synchronizer) hold(o *orphan, from int) {
	if o.holders.Has(from) {
		return
	}
	room := &s.peers[from].room
	o.holders.Add(from)
	room.orphans++
	room.bytes += len(o.Bytes())
	s.orphans.changed = true
	for s.overflows(room) {
		var highest *orphan
		for _, other := range s.orphans.list {
			if other.holders.Has(from) && (highest == nil || other.Round >= highest.Round) {
				highest = other
			}
		}
		s.markAhead(from)
		s.release(highest, from)
		s.reject(from, highest.Block, tooManyOrphans)
	}
}

// overflows reports whether a room holds too much. It has space for one block of any size.
func (s *Synchronizer) overflows(room *peerRoom) bool {
	switch {
	case room.orphans > s.Limits.Orphans:
		s.validator.Reached(limits.Orphans)
	case room.orphans > 1 && room.bytes > s.Limits.OrphanBytes:
		s.validator.Reached(limits.OrphanBytes)
	default:
		return false
	}
	return true
}

func (s *Synchronizer) release(o *orphan, holder int) {
	s.peers[holder].room.orphans--
	s.peers[holder].room.bytes -= len(o.Bytes())
	if o.holders.Remove(holder); o.holders == 0 {
		s.orphans.remove(o)
	}
}

// admitOrphans accepts the orphans whose parents have all arrived.
func (s *Synchronizer) admitOrphans() {
	for i := 0; i < len(s.orphans.ready); i++ {
		o := s.orphans.ready[i]
		var holder int
		for o.holders != 0 {
			holder = bits.TrailingZeros64(uint64(o.holders))
			s.release(o, holder)
		}
		v, _ := s.dag.Link(o.Block)
		v.From = o.from
		if defect := s.admit(v, holder); defect != block.Valid {
			s.reject(holder, o.Block, defect)
		}
	}
	s.orphans.ready = emptied(s.orphans.ready)
}
