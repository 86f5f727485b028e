package synchronizer

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
)

const (
	// restFor is how many timeouts a peer is passed over after it failed a span.
	restFor = 16
	// sampleRounds is how many of the latest rounds tell the size of the next ones.
	sampleRounds = 16
	// settledRounds is how far a peer must be past a span for its blocks to have been everywhere.
	settledRounds = 4
)

// catchUp splits the missing rounds into spans, and asks each peer that is ahead
// for another. So several answers are on their way at once, and no round is sent
// twice. Only the first span can enter the DAG; the others wait in memory for their
// turn. If the first one is late or falls short, another peer is asked for it.
type catchUp struct {
	spans []*span // in order, each following on the one before
	turn  int     // the peer that was last asked for the first span
	// resting has, by peer, the time until which it is passed over.
	resting []time.Duration

	answered committee.Set
	// signed is the highest round for which a peer has shown this validator's block.
	signed int
}

// span is a range of rounds, and the attempt to get it from one peer.
type span struct {
	first, last int
	failed      committee.Set // the peers of earlier attempts
	attempt
}

type attempt struct {
	peer       int // or dag.Nobody
	fromBottom bool
	stored     int64 // the bytes that the peer had brought into the DAG before
	deadline   time.Duration
	contested  bool // another peer is free to take over
	answered   bool

	kept             []*block.Block // not read yet
	keptCount, bytes int            // of all that were kept
}

var unassigned = attempt{peer: dag.Nobody}

// spanOf returns the span that a peer was asked for, from the bottom or ahead of
// its turn. It can have one of each.
func (s *Synchronizer) spanOf(peer int, early bool) *span {
	for _, sp := range s.catchUp.spans {
		if sp.peer == peer && sp.fromBottom != early {
			return sp
		}
	}
	return nil
}

// takeSpanFrom frees the span whose answer a peer will not finish.
func (s *Synchronizer) takeSpanFrom(peer int) {
	for _, sp := range s.catchUp.spans {
		if sp.peer == peer && !sp.answered {
			sp.attempt = unassigned
		}
	}
}

func (s *Synchronizer) spanAnswered(peer int, early bool) {
	if sp := s.spanOf(peer, early); sp != nil {
		sp.answered = true
	}
}

// keepForLater takes the blocks of a span that was asked for ahead of its turn, and
// reports whether there is one. It drops what goes beyond the request's terms.
func (s *Synchronizer) keepForLater(from int, blocks []*block.Block) bool {
	sp := s.spanOf(from, true)
	if sp == nil {
		return false
	}
	for _, b := range blocks {
		if sp.keptCount == maxBulkBlocks || sp.bytes >= s.Limits.BulkBytes()+block.MaxSize {
			break
		}
		sp.kept = append(sp.kept, b)
		sp.keptCount, sp.bytes = sp.keptCount+1, sp.bytes+len(b.Bytes())
	}
	return true
}

// readable reports whether the next kept block follows on the DAG. If not, it waits
// for a fetch: reading on would only fill the room with orphans.
func (s *Synchronizer) readable(sp *span) bool {
	return len(sp.kept) > 0 && sp.kept[0].Round <= s.dag.Highest()+1
}

// readSpan reads the first span's kept blocks, within its peer's share.
func (s *Synchronizer) readSpan() {
	if len(s.catchUp.spans) == 0 {
		return
	}
	sp := s.catchUp.spans[0]
	for s.readable(sp) && s.hasShare(sp.peer) {
		sp.kept = s.receiveFirst(sp.peer, sp.kept)
	}
}

// planSpans finishes the spans that are in the DAG, and gives the peers that are
// ahead the next ones.
func (s *Synchronizer) planSpans(ahead committee.Set, now time.Duration) {
	c := &s.catchUp
	if c.resting == nil {
		c.resting = make([]time.Duration, len(s.peers))
	}
	s.finishSpans(now)
	length := s.spanLength()
	if len(c.spans) > 0 && c.spans[0].peer == dag.Nobody {
		// Spans that were planned when the blocks were smaller are planned anew.
		if tooLong := c.spans[0].last > s.dag.Highest()+2*length; tooLong || ahead == 0 {
			c.spans = nil
		}
	}
	if len(c.spans) == 0 {
		if ahead == 0 {
			return
		}
		c.spans = []*span{{first: s.dag.Highest() + 1, last: s.dag.Highest() + length, attempt: unassigned}}
	}
	if first := c.spans[0]; s.readable(first) {
		s.validator.WakeAt(now)
		if first.answered {
			first.deadline = now + s.patience() // it is this validator that takes the time
		}
	}
	s.assignFirstSpan(ahead, now)
	s.assignLaterSpans(ahead, length, now)
}

// finishSpans removes the first spans while the DAG has their rounds, and ends the
// attempt at the next one if it has fallen short.
func (s *Synchronizer) finishSpans(now time.Duration) {
	for c := &s.catchUp; len(c.spans) > 0; c.spans = slices.Delete(c.spans, 0, 1) {
		sp, highest := c.spans[0], s.dag.Highest()
		over := sp.answered && len(sp.kept) == 0
		if done := highest > sp.last || over && highest == sp.last; !done {
			if over {
				s.fail(sp)
			}
			return
		}
		// Only rounds that existed when they were asked for count against a peer.
		if sp.answered && s.peers[sp.peer].pages.highest > sp.last+settledRounds {
			sp.failed.Remove(sp.peer)
			for _, peer := range sp.failed.Members() {
				c.resting[peer] = now + restFor*s.Timeout
			}
		}
	}
}

// fail ends an attempt. A peer that brought a good part of a full answer is not to
// blame for the rest.
func (s *Synchronizer) fail(sp *span) {
	brought := s.peers[sp.peer].usage.Stored - sp.stored
	if !sp.answered || brought < int64(s.Limits.BulkBytes()/4) {
		sp.failed.Add(sp.peer)
	}
	sp.attempt = unassigned
}

// patience is how long an answer may take: a round trip, and half as much for its transfer.
func (s *Synchronizer) patience() time.Duration { return s.Timeout * 3 / 2 }

// assignFirstSpan asks a peer for the first span, if none has it or that one is late.
func (s *Synchronizer) assignFirstSpan(ahead committee.Set, now time.Duration) {
	sp := s.catchUp.spans[0]
	peer := s.bestPeer(sp, ahead, now)
	if peer == dag.Nobody {
		return
	}
	if sp.peer != dag.Nobody {
		if !sp.contested {
			// On slow links every answer takes long, and asking twice would make it worse.
			sp.contested, sp.deadline = true, max(sp.deadline, now+s.peers[peer].pages.took/2)
		}
		if now < sp.deadline {
			s.validator.WakeAt(sp.deadline)
			return
		}
		s.fail(sp)
	}
	s.catchUp.turn = peer
	s.assign(sp, peer, 0, now)
	if s.bestPeer(sp, ahead, now) != dag.Nobody {
		sp.contested = true
		s.validator.WakeAt(sp.deadline)
	}
}

// bestPeer picks, in turn, a free peer that is ahead. It prefers one that has
// failed neither this span nor a recent one.
func (s *Synchronizer) bestPeer(sp *span, ahead committee.Set, now time.Duration) int {
	best, fewest := dag.Nobody, 0
	for i := range s.peers {
		peer := (s.catchUp.turn + 1 + i) % len(s.peers)
		if !ahead.Has(peer) || s.peers[peer].pages.request.open {
			continue
		}
		// The peer that was asked last comes last, so that no liar gets every turn.
		faults := 0
		if peer == s.catchUp.turn {
			faults = 2
		} else if sp.failed.Has(peer) || now < s.catchUp.resting[peer] {
			faults = 1
		}
		if best == dag.Nobody || faults < fewest {
			best, fewest = peer, faults
		}
	}
	return best
}

// assignLaterSpans gives each free peer a span that it has, ahead of its turn.
func (s *Synchronizer) assignLaterSpans(ahead committee.Set, length int, now time.Duration) {
	c := &s.catchUp
	peers := slices.DeleteFunc(ahead.Members(), func(peer int) bool { return now < c.resting[peer] })
	if len(peers) == 0 {
		peers = ahead.Members()
	}
	for _, peer := range peers {
		p := &s.peers[peer].pages
		if p.request.open || !p.takesBulk || s.spanOf(peer, true) != nil {
			continue
		}
		// A span that went beyond the peer's rounds would come back short, and have to be
		// asked for again when its turn comes.
		end := c.spans[len(c.spans)-1].last
		sp := &span{first: end + 1, last: min(end+length, p.highest)}
		free := slices.IndexFunc(c.spans[1:], func(other *span) bool { return other.peer == dag.Nobody })
		if free >= 0 {
			sp = c.spans[1+free]
		}
		if p.highest < sp.first {
			continue
		}
		if free < 0 {
			c.spans = append(c.spans, sp)
		}
		s.assign(sp, peer, sp.first-1, now)
	}
}

// assign asks a peer for a span's rounds above the given one, or with 0, for all
// from the DAG up to the span's end.
func (s *Synchronizer) assign(sp *span, peer, above int, now time.Duration) {
	sp.attempt = attempt{
		peer: peer, fromBottom: above == 0, stored: s.peers[peer].usage.Stored, deadline: now + s.patience(),
	}
	bulk := s.newBulk(maxBulkBlocks)
	bulk.Until = sp.last
	s.sendSync(peer, above, bulk, now)
}

// spanLength is how many rounds like the latest ones go into an answer, with some
// room to spare. It goes by the DAG, which no peer can lie about.
func (s *Synchronizer) spanLength() int {
	// The highest round is left out, since it is not complete.
	first, last := max(s.dag.Highest()-sampleRounds, s.dag.Floor()), s.dag.Highest()-1
	bytes := 0
	for round := first; round <= last; round++ {
		for _, v := range s.dag.Round(round) {
			bytes += len(v.Bytes())
		}
	}
	bytesPerRound := 1 + bytes/max(last-first+1, 1)
	byBlocks, byBytes := maxBulkBlocks/2/len(s.peers), s.Limits.BulkBytes()*3/4/bytesPerRound
	return max(1, min(byBlocks, byBytes))
}

// farAhead reports whether this validator is catching up with rounds that a peer
// has long left behind.
func (s *Synchronizer) farAhead(peer, round int) bool {
	return len(s.catchUp.spans) > 0 && s.peers[peer].pages.highest > round+2
}
