package synchronizer

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

const (
	// maxRefetches bounds the remembered blocks that are asked of a peer at a time.
	maxRefetches = wire.MaxBlocks
	// ancestorsPerFound is how many more ancestors are asked for, for each that has
	// proved to be missing. So a long history takes few round trips, and a short one
	// does not cost the transfer of a long one.
	ancestorsPerFound = 8
)

// peerFetches is the blocks that a peer was asked for, and has not sent yet.
type peerFetches struct {
	open []*orphan
	// bulk is the ID of the request for ancestors whose answer has not ended, or 0.
	bulk uint32
	// forgotten counts the needed blocks whose references did not fit, since there last
	// was none to fetch.
	forgotten int
}

func (s *Synchronizer) fetchAgain(peer int) {
	f := &s.peers[peer].fetches
	for _, o := range f.open {
		o.asked.Remove(peer)
	}
	for _, o := range s.peers[peer].room.held {
		o.parentsAsked.Remove(peer)
	}
	*f, s.orphans.changed = peerFetches{}, true
}

func (s *Synchronizer) forgot(peer int) { s.peers[peer].fetches.forgotten++ }

func (s *Synchronizer) endReply(from int, m *wire.Message) {
	f := &s.peers[from].fetches
	if f.bulk == 0 {
		return
	}
	var ended bool
	if m.Bulk != nil {
		ended = m.Bulk.ID == f.bulk && m.Bulk.Last
	} else {
		// A peer that ignores bulk requests sends only what was asked for. While some of
		// that is still open, this was the answer to an earlier request.
		ended = !slices.ContainsFunc(f.open, func(o *orphan) bool { return o.asked.Has(from) })
	}
	if ended {
		f.bulk, s.orphans.changed = 0, true
	}
}

// fetchMissing asks each peer for what the orphans that it sent are missing. An
// honest peer has it and answers, so no block is asked for again until it has come.
func (s *Synchronizer) fetchMissing() {
	if !s.orphans.changed {
		return
	}
	s.orphans.changed = false
	for to := range s.peers {
		f := &s.peers[to].fetches
		f.open = slices.DeleteFunc(f.open, func(o *orphan) bool { return !o.asked.Has(to) })
		if to == s.Self || f.bulk != 0 {
			continue
		}
		orphans := s.orphansOf(to)
		if grounded := s.grounded(to, orphans); len(grounded) > 0 {
			s.refetch(to, grounded)
		} else {
			s.fetchParents(to, orphans)
		}
	}
}

// grounded lists, from the lowest up, the remembered blocks below which nothing is
// unknown any more. Fetched in that order, each enters the DAG as it arrives.
func (s *Synchronizer) grounded(peer int, orphans []*orphan) (grounded []*orphan) {
	unknown := func(parent *orphan) bool { return !parent.holders.Has(peer) }
	for _, o := range orphans {
		switch {
		case !s.needed(o):
		case slices.ContainsFunc(o.missing, unknown):
			return grounded
		case o.block == nil:
			grounded = append(grounded, o)
		}
	}
	return grounded
}

// refetch keeps a window of the grounded blocks on their way.
func (s *Synchronizer) refetch(to int, grounded []*orphan) {
	var refs []block.Ref
	bytes := 0
	for i, o := range grounded {
		if bytes += o.size; i == maxRefetches || i > 0 && bytes > s.Limits.BulkBytes() {
			break
		}
		if !o.asked.Has(to) {
			refs = append(refs, s.ask(to, o))
		}
	}
	for part := range slices.Chunk(refs, s.Limits.Fetches) {
		s.validator.Send(to, wire.Message{Kind: wire.Fetch, Refs: part})
	}
}

// fetchParents asks for the lowest missing parents, first for those that a sponsor
// needs. If those lie below other missing ancestors, it asks for their own
// ancestors too.
func (s *Synchronizer) fetchParents(to int, orphans []*orphan) {
	m, found := wire.Message{Kind: wire.Fetch}, s.foundMissing(to, orphans)
	for _, o := range orphans {
		if s.needed(o) {
			s.askForParents(to, o, &m)
		}
	}
	if len(m.Refs) > 0 && found > 0 {
		m.Have, m.Bulk = s.have(), s.newBulk(min(len(m.Refs)+ancestorsPerFound*found, maxBulkBlocks))
		// A round says nothing about which of a forked author's versions are here.
		for _, author := range s.chains.forked.Members() {
			m.Have[author] = 0
		}
		s.peers[to].fetches.bulk = m.Bulk.ID
	} else {
		// The others' parents may be evicted as they arrive, so they are asked for only once.
		for _, o := range orphans {
			if !s.needed(o) && !o.parentsAsked.Has(to) && s.askForParents(to, o, &m) {
				o.parentsAsked.Add(to)
			}
		}
	}
	if len(m.Refs) > 0 {
		s.validator.Send(to, m)
	}
}

// foundMissing is how many of the sponsors' ancestors have proved to be missing.
func (s *Synchronizer) foundMissing(peer int, orphans []*orphan) int {
	f, needed, ancestors := &s.peers[peer].fetches, 0, 0
	for _, o := range orphans {
		if s.needed(o) {
			needed++
			if !s.isSponsor(o) {
				ancestors++
			}
		}
	}
	if needed == 0 {
		f.forgotten = 0
	}
	return ancestors + f.forgotten
}

// askForParents adds o's missing parents to a Fetch, and reports whether the limit
// left room for all. A parent that another peer has sent is asked for all the same,
// since that peer may never supply the parent's own parents.
func (s *Synchronizer) askForParents(to int, o *orphan, m *wire.Message) bool {
	for _, parent := range o.missing {
		if parent.holders.Has(to) || parent.asked.Has(to) {
			continue
		}
		if len(s.peers[to].fetches.open) >= s.Limits.Fetches {
			s.validator.Reached(limits.Fetches)
			return false
		}
		m.Refs = append(m.Refs, s.ask(to, parent))
	}
	return true
}

func (s *Synchronizer) ask(to int, o *orphan) block.Ref {
	f := &s.peers[to].fetches
	o.asked.Add(to)
	f.open = append(f.open, o)
	return o.Ref
}
