package synchronizer

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

const (
	// maxOwed is how many fetched blocks may wait for their answer before no more of
	// the peer's messages are read.
	maxOwed = 2 * maxRefetches
	// answerPause is how many times the work of an answer's frame must pass before
	// that peer's next one. It bounds the part of its time that a validator spends
	// on one peer's requests.
	answerPause = 3
)

// peerAnswers is a peer's requests that are not answered yet. They are answered
// one frame in a step. A new request for ancestors or pages replaces the last one.
type peerAnswers struct {
	fetched   []block.Ref
	ancestors *ancestorsAnswer
	pages     *pagesAnswer
	next      time.Duration // when the next frame may leave
}

func (a *peerAnswers) owed() bool { return len(a.fetched) > 0 || a.ancestors != nil || a.pages != nil }

func (s *Synchronizer) owesTooMuch(peer int) bool {
	return len(s.peers[peer].answers.fetched) >= maxOwed
}

func (s *Synchronizer) receiveFetch(from int, m *wire.Message) {
	answers := &s.peers[from].answers
	refs := slices.Compact(slices.SortedFunc(slices.Values(m.Refs), block.Compare))
	refs = slices.DeleteFunc(refs, func(ref block.Ref) bool { return ref.Round < 1 })
	if m.Bulk == nil || len(m.Have) != len(s.peers) {
		answers.fetched = append(answers.fetched, refs...)
		return
	}
	if replaced := answers.ancestors; replaced != nil {
		// The peer asks for each block only once.
		answers.fetched = append(answers.fetched, replaced.asked...)
	}
	answers.ancestors = &ancestorsAnswer{allowance: s.allow(m.Bulk), have: m.Have, asked: refs}
}

func (s *Synchronizer) answer(now time.Duration) {
	for to := range s.peers {
		answers := &s.peers[to].answers
		if !answers.owed() {
			continue
		}
		if now >= answers.next {
			start := s.Meter.Total
			if m := s.nextAnswer(to); len(m.Blocks) > 0 || m.Kind == wire.Page || m.Bulk != nil {
				s.served(to, m.Blocks)
				s.validator.Send(to, m)
			}
			s.chargeSince(to, start)
			answers.next = now + answerPause*(s.Meter.Total-start)
		}
		if answers.owed() {
			s.validator.WakeAt(answers.next)
		}
	}
}

func (s *Synchronizer) nextAnswer(to int) wire.Message {
	switch answers := &s.peers[to].answers; {
	case len(answers.fetched) > 0:
		return s.nextReply(answers)
	case answers.ancestors != nil:
		m := s.nextAncestors(answers.ancestors)
		if m.Bulk.Last {
			answers.ancestors = nil
		}
		return m
	default:
		m := s.nextPage(to, answers.pages)
		if m.Bulk == nil || m.Bulk.Last {
			answers.pages = nil
		}
		return m
	}
}

func (s *Synchronizer) nextReply(answers *peerAnswers) wire.Message {
	var f frame
	for len(answers.fetched) > 0 && s.fits(&f) {
		if b := s.dag.Block(answers.fetched[0]); b != nil {
			f.add(b)
		}
		answers.fetched = answers.fetched[1:]
	}
	return wire.Message{Kind: wire.Reply, Blocks: f.blocks}
}

// frame is the blocks of one answer's frame.
type frame struct {
	blocks []*block.Block
	bytes  int
}

func (f *frame) add(b *block.Block) { f.blocks, f.bytes = append(f.blocks, b), f.bytes+len(b.Bytes()) }

// fits reports whether f takes one more block.
func (s *Synchronizer) fits(f *frame) bool {
	switch {
	case len(f.blocks) >= s.Limits.PageBlocks:
		s.validator.Reached(limits.PageBlocks)
	case f.bytes >= s.Limits.FrameBytes:
		s.validator.Reached(limits.FrameBytes)
	default:
		return true
	}
	return false
}

// allowance is what is left of the size of a bulk answer. Its largest block is not
// counted, so that a single burst of messages does not cut the answer short.
type allowance struct {
	id            uint32
	blocks, bytes int
	largest       int
}

// allow grants what a request asks for, within this validator's own limits. Every
// answer may have one block.
func (s *Synchronizer) allow(request *wire.Bulk) allowance {
	return allowance{
		id:     request.ID,
		blocks: max(1, min(request.Blocks, maxBulkBlocks)),
		bytes:  max(1, min(request.Bytes, s.Limits.BulkBytes())),
	}
}

func (a *allowance) left() bool { return a.blocks > 0 && a.bytes > 0 }

func (a *allowance) spend(b *block.Block) {
	size := len(b.Bytes())
	a.blocks--
	a.bytes -= min(size, a.largest)
	a.largest = max(size, a.largest)
}

// ancestorsAnswer is the blocks that a peer asked for, and then their history from
// the top down. In that order the peer can tell that it needs each as it arrives.
type ancestorsAnswer struct {
	allowance
	have  []int
	asked []block.Ref // not sent yet; they are sent whatever the allowance
	below []block.Ref // the parents of what was sent, in ascending order
}

func (a *ancestorsAnswer) done() bool { return len(a.asked) == 0 && (len(a.below) == 0 || !a.left()) }

func (s *Synchronizer) nextAncestors(a *ancestorsAnswer) wire.Message {
	var f frame
	for !a.done() && s.fits(&f) {
		from := &a.asked
		if len(a.asked) == 0 {
			from = &a.below
		}
		last := len(*from) - 1
		b := s.dag.Block((*from)[last])
		if *from = (*from)[:last]; b == nil {
			continue
		}
		f.add(b)
		a.spend(b)
		for _, parent := range b.Parents {
			if parent.Round <= a.have[parent.Author] || slices.Contains(a.asked, parent) {
				continue
			}
			if i, listed := slices.BinarySearchFunc(a.below, parent, block.Compare); !listed {
				a.below = slices.Insert(a.below, i, parent)
			}
		}
	}
	return wire.Message{Kind: wire.Reply, Blocks: f.blocks, Bulk: &wire.Bulk{ID: a.id, Last: a.done()}}
}
