package synchronizer

import (
	"time"

	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/work"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

const (
	// maxBacklog is more than a driver brings that heeds Backlogged.
	maxBacklog = 4 * wire.MaxFrame
	// messageOverhead is about what a waiting message takes beyond its frame.
	messageOverhead = 128
)

// peerInbox gives a peer its share of each step. Its messages are read in order
// until their work has used the share up, and the rest wait for the next step.
type peerInbox struct {
	spent   time.Duration // in this step
	backlog []wire.Message
	bytes   int
}

// Backlogged is the peers whose messages wait for a later step.
func (s *Synchronizer) Backlogged() committee.Set { return s.backlogged }

// Receive takes a peer's message.
func (s *Synchronizer) Receive(from int, m *wire.Message) {
	in := &s.peers[from].inbox
	rest := *m
	if len(in.backlog) == 0 && s.read(from, &rest) {
		return
	}
	if in.bytes > maxBacklog {
		// Dropping a message is what a broken connection does, and has the same cure.
		s.Connected(from)
		return
	}
	in.backlog = append(in.backlog, rest)
	in.bytes += rest.Size() + messageOverhead
	s.backlogged.Add(from)
}

func (s *Synchronizer) readBacklogs() {
	for _, from := range s.backlogged.Members() {
		in := &s.peers[from].inbox
		for len(in.backlog) > 0 {
			m := &in.backlog[0]
			in.bytes -= m.Size()
			if !s.read(from, m) {
				in.bytes += m.Size()
				break
			}
			*m = wire.Message{}
			in.backlog, in.bytes = in.backlog[1:], in.bytes-messageOverhead
		}
		if len(in.backlog) == 0 {
			in.backlog = nil
			s.backlogged.Remove(from)
		}
	}
}

// read handles as much of m as the peer's share allows, and reports whether that
// was all. If not, it leaves the rest in m.
func (s *Synchronizer) read(from int, m *wire.Message) (whole bool) {
	if !s.hasShare(from) || m.Kind == wire.Fetch && s.owesTooMuch(from) {
		return false
	}
	switch m.Kind {
	case wire.Fetch:
		s.receiveFetch(from, m)
	case wire.Sync:
		s.receiveSync(from, m)
	case wire.Push:
		if !s.readBlocks(from, m) {
			return false
		}
	case wire.Reply:
		if !s.readBlocks(from, m) {
			return false
		}
		s.endReply(from, m)
	case wire.Page:
		if s.beginPage(from, m); !s.readBlocks(from, m) {
			return false
		}
		s.endPage(from, m)
	}
	// This comes last, so that even the least share reads something in each step.
	start := s.Meter.Total
	s.Meter.Add(work.PerMessage)
	s.spendSince(from, start)
	return true
}

func (s *Synchronizer) readBlocks(from int, m *wire.Message) (all bool) {
	for len(m.Blocks) > 0 && s.hasShare(from) {
		m.Blocks = s.receiveFirst(from, m.Blocks)
	}
	return len(m.Blocks) == 0
}

// hasShare reports whether this step may do more for a peer. A validator's own
// messages, which only a Byzantine behavior sends, are not limited.
func (s *Synchronizer) hasShare(peer int) bool {
	if s.peers[peer].inbox.spent < s.Limits.Share() || peer == s.Self {
		return true
	}
	s.validator.Reached(limits.StepShare)
	return false
}

// spendSince takes the work since the meter showed start out of a peer's share.
func (s *Synchronizer) spendSince(peer int, start time.Duration) {
	s.peers[peer].inbox.spent += s.Meter.Total - start
	s.chargeSince(peer, start)
}

func (s *Synchronizer) renewShares(now time.Duration) {
	for peer := range s.peers {
		in := &s.peers[peer].inbox
		in.spent = 0
		if len(in.backlog) == 0 {
			continue
		}
		// A backlog behind unanswered fetches moves on with the next answer.
		if waitsForAnswers := in.backlog[0].Kind == wire.Fetch && s.owesTooMuch(peer); !waitsForAnswers {
			s.validator.WakeAt(now)
		}
	}
}
