package synchronizer

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// pageInterval is the least time between two pages for one peer. It bounds the
// disk reads that a peer can cause.
const pageInterval = 5 * time.Millisecond

// peerPages is the pages that this validator and a peer have asked of each other.
type peerPages struct {
	reconnected bool // ask it for a page at once
	ahead       bool // ask it for a page in its turn
	asked       bool // a page is on its way

	wants      []int // its Sync that is not answered yet
	nextAnswer time.Duration
}

// catchUp takes pages from one peer at a time, in turn, so that a long history
// is sent once and no one peer can hold it up.
type catchUp struct {
	peer     int
	deadline time.Duration // when to stop waiting for that peer
	answered committee.Set
	// signed is the highest round for which a peer has shown this validator's block.
	signed int
}

// Answered is the peers that have sent a page since the start.
func (s *Synchronizer) Answered() committee.Set { return s.catchUp.answered }

// LastSigned is the highest round for which a peer has shown this validator's block.
func (s *Synchronizer) LastSigned() int { return s.catchUp.signed }

func (s *Synchronizer) requestPageAgain(peer int) { s.peers[peer].pages.reconnected = true }

// markAhead notes that peer has blocks which this validator lacks.
func (s *Synchronizer) markAhead(peer int) { s.peers[peer].pages.ahead = true }

func (s *Synchronizer) requestSyncs(now time.Duration) {
	var have []int
	ask := func(to int) {
		if have == nil {
			have = make([]int, len(s.peers))
			for author := range have {
				have[author] = s.dag.Latest(author).Round
			}
		}
		p := &s.peers[to].pages
		p.reconnected, p.ahead, p.asked = false, false, true
		s.validator.Send(to, wire.Message{Kind: wire.Sync, Have: have})
	}
	anyAhead := false
	for to := range s.peers {
		if s.peers[to].pages.reconnected {
			ask(to)
		}
		anyAhead = anyAhead || s.peers[to].pages.ahead
	}
	for i := 1; anyAhead && i <= len(s.peers); i++ {
		to := (s.catchUp.peer + i) % len(s.peers)
		if p := &s.peers[to].pages; !p.ahead || p.asked {
			continue
		}
		if s.peers[s.catchUp.peer].pages.asked && now < s.catchUp.deadline {
			s.validator.WakeAt(s.catchUp.deadline)
			return
		}
		ask(to)
		s.catchUp.peer, s.catchUp.deadline = to, now+s.Timeout
		s.validator.WakeAt(s.catchUp.deadline)
		return
	}
}

func (s *Synchronizer) receivePage(from int, m *wire.Message) {
	p := &s.peers[from].pages
	p.asked, p.ahead = false, p.ahead || m.More
	s.catchUp.answered.Add(from)
	if b := m.Yours; b != nil {
		newerOwnBlock := b.Author == s.Self && b.Round > s.catchUp.signed
		if newerOwnBlock && s.Meter.Verify(b, s.Verifier) {
			s.catchUp.signed = b.Round
		}
	}
	s.receiveBlocks(from, m.Blocks)
}

func (s *Synchronizer) receiveSync(from int, have []int) {
	if len(have) == len(s.peers) {
		s.peers[from].pages.wants = have
	}
}

func (s *Synchronizer) answerSyncs(now time.Duration) {
	for to := range s.peers {
		switch p := &s.peers[to].pages; {
		case p.wants == nil:
		case now < p.nextAnswer:
			s.validator.WakeAt(p.nextAnswer)
		default:
			start := s.Meter.Total
			s.validator.Send(to, s.page(to, p.wants))
			s.chargeSince(to, start)
			p.wants, p.nextAnswer = nil, now+pageInterval
		}
	}
}

// page returns the oldest blocks that are newer than have. It leaves out those of
// this step, which the broadcast of history sends.
func (s *Synchronizer) page(to int, have []int) wire.Message {
	m := wire.Message{Kind: wire.Page}
	var refs []block.Ref
	share, last := max(1, s.Limits.PageBlocks/len(have)), block.MaxRound
	for author, round := range have {
		latest := s.dag.Latest(author)
		if latest.Round <= round {
			continue
		}
		if author == to {
			m.Yours = s.dag.Block(latest)
		}
		newer := s.archive.Refs(author, round+1, share)
		if len(newer) == share {
			s.validator.Reached(limits.PageBlocks)
			// Later rounds of the other authors would lack these parents.
			last, m.More = min(last, newer[share-1].Round), true
		}
		refs = append(refs, newer...)
	}
	slices.SortFunc(refs, block.Compare)
	size := 0
	for _, ref := range refs {
		if ref.Round > last {
			break
		}
		if size >= s.Limits.FrameBytes {
			s.validator.Reached(limits.FrameBytes)
			m.More = true
			break
		}
		b := s.dag.Block(ref)
		m.Blocks, size = append(m.Blocks, b), size+len(b.Bytes())
	}
	s.served(to, m.Blocks)
	return m
}
