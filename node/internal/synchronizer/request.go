package synchronizer

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// silentAfter is how many timeouts may pass without a page before a request for
// pages counts as lost.
const silentAfter = 8

// peerPages is what this validator knows of a peer's history, and has asked of it.
type peerPages struct {
	greet bool // the connection is new: ask for a page at once
	// behind says that the peer has blocks which were dropped or left out of an answer.
	behind bool
	// highest and own are the peer's word for its highest round, and for that of its
	// own last block. A lie about them costs only the liar.
	highest, own int
	// takesBulk says that its last answer was on the terms of a bulk request.
	takesBulk bool
	// fruitless says that its last answer was full, and yet brought nothing into the DAG.
	fruitless bool
	// took is how long its last answer took.
	took    time.Duration
	request pageRequest
}

// pageRequest is a Sync. A peer has one at a time.
type pageRequest struct {
	open bool
	id   uint32
	// greeting marks the first on a connection.
	greeting bool
	// fromBottom says that it asks for what follows on the DAG, and not for later rounds.
	fromBottom        bool
	stored            int64 // the bytes that the peer had brought into the DAG before
	heard             bool  // a page came in this step
	askedAt, deadline time.Duration
}

// Answered is the peers that have sent a page since the start.
func (s *Synchronizer) Answered() committee.Set { return s.catchUp.answered }

// LastSigned is the highest round for which a peer has shown this validator's block.
func (s *Synchronizer) LastSigned() int { return s.catchUp.signed }

func (s *Synchronizer) greetAgain(peer int) { s.peers[peer].pages.greet = true }

// dropped notes that a peer's block of round could not be kept.
func (s *Synchronizer) dropped(peer, round int) {
	p := &s.peers[peer].pages
	p.behind, p.highest = true, max(p.highest, round)
}

// ahead reports whether a peer has blocks that will not come unasked.
func (s *Synchronizer) ahead(peer int) bool {
	p := &s.peers[peer].pages
	lacksItsOwn := p.own > s.dag.Latest(peer).Round && !s.chains.forked.Has(peer)
	return peer != s.Self && (p.behind || lacksItsOwn || p.highest > s.dag.Highest()+1)
}

// requestPages greets new connections, and goes on with catching up.
func (s *Synchronizer) requestPages(now time.Duration) {
	var ahead committee.Set
	for to := range s.peers {
		p := &s.peers[to].pages
		if p.request.heard {
			p.request.heard, p.request.deadline = false, now+silentAfter*s.Timeout
			p.took = now - p.request.askedAt
		}
		if p.greet {
			s.greet(to, now)
		}
		if p.request.open && !p.request.greeting {
			s.giveUpIfSilent(to, now)
		}
		if s.ahead(to) {
			ahead.Add(to)
		}
	}
	if ahead != 0 || len(s.catchUp.spans) > 0 {
		s.planSpans(ahead, now)
	}
}

// greet asks for one page. It makes up for what the old connection lost, or shows
// that there is more.
func (s *Synchronizer) greet(to int, now time.Duration) {
	s.takeSpanFrom(to)
	bulk := s.newBulk(s.Limits.PageBlocks)
	bulk.Until, bulk.Bytes = block.MaxRound, min(bulk.Bytes, s.Limits.FrameBytes)
	s.sendSync(to, 0, bulk, now)
	p := &s.peers[to].pages
	p.greet, p.request.greeting = false, true
}

func (s *Synchronizer) giveUpIfSilent(peer int, now time.Duration) {
	p := &s.peers[peer].pages
	if now < p.request.deadline {
		s.validator.WakeAt(p.request.deadline)
		return
	}
	p.request.open, p.behind = false, true
	s.takeSpanFrom(peer)
}

// sendSync asks for the blocks above the given round, or with 0, for all that
// follow on the DAG.
func (s *Synchronizer) sendSync(to, above int, bulk *wire.Bulk, now time.Duration) {
	p, have := &s.peers[to].pages, s.have()
	for author := range have {
		have[author] = max(have[author], above)
		// Versions that cannot get in would fill the next answer as they did the last.
		if p.fruitless && s.chains.forked.Has(author) {
			have[author] = block.MaxRound
		}
	}
	p.request = pageRequest{
		open: true, id: bulk.ID, fromBottom: above == 0,
		stored: s.peers[to].usage.Stored, askedAt: now, deadline: now + silentAfter*s.Timeout,
	}
	if p.request.fromBottom {
		p.behind = false
	}
	s.validator.Send(to, wire.Message{Kind: wire.Sync, Have: have, Bulk: bulk})
}

// answeredBy reports whether m is part of the answer. A peer that ignores bulk
// requests answers with one plain page.
func (r *pageRequest) answeredBy(m *wire.Message) bool {
	return r.open && (m.Bulk == nil || m.Bulk.ID == r.id)
}

// beginPage comes before a page's blocks are read, and again after each step that
// did not read all. It takes out of m what it has dealt with.
func (s *Synchronizer) beginPage(from int, m *wire.Message) {
	defer s.spendSince(from, s.Meter.Total)
	s.catchUp.answered.Add(from)
	if b := m.Yours; b != nil {
		newerOwnBlock := b.Author == s.Self && b.Round > s.catchUp.signed
		if newerOwnBlock && s.Meter.Verify(b, s.Verifier) {
			s.catchUp.signed = b.Round
		}
		m.Yours = nil
	}
	r := &s.peers[from].pages.request
	r.heard = true
	if r.greeting {
		// The peer may have crashed, and lost the history of what it sent before. Such
		// orphans would take up its room and its fetches for good.
		s.emptyRoom(from)
		r.greeting = false
	}
	if r.answeredBy(m) && !r.fromBottom && s.keepForLater(from, m.Blocks) {
		m.Blocks = nil
	}
}

// endPage comes after a page's blocks are read.
func (s *Synchronizer) endPage(from int, m *wire.Message) {
	if m.Bulk != nil && !m.Bulk.Last {
		return
	}
	p := &s.peers[from].pages
	p.takesBulk, p.highest, p.own = m.Bulk != nil, 0, 0
	if len(m.Have) == len(s.peers) {
		p.highest, p.own = slices.Max(m.Have), m.Have[from]
	}
	p.behind = p.behind || m.More
	if !p.request.answeredBy(m) {
		return
	}
	p.request.open = false
	if p.request.fromBottom {
		p.fruitless = m.More && s.peers[from].usage.Stored == p.request.stored
	}
	s.spanAnswered(from, !p.request.fromBottom)
}
