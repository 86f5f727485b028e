package byzantine

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// The ways to answer a request. A false page always promises more, and overstates
// the rounds that the saboteur holds.
const (
	honestAnswer  = "honest"
	silentAnswer  = "silent"
	shortAnswer   = "short"   // only the first block
	emptyAnswer   = "empty"   // no block
	staleAnswer   = "stale"   // old blocks in place of those asked for
	gappedAnswer  = "gapped"  // every other block
	forgedAnswer  = "forged"  // false signatures, and a false last block of the asker
	endlessAnswer = "endless" // a block in each beat, and never the frame that ends it
)

// answerModes has the default first and mixed last.
var answerModes = []string{honestAnswer, silentAnswer, shortAnswer, emptyAnswer, staleAnswer, gappedAnswer, forgedAnswer, endlessAnswer, mixed}

// maxFalseBlocks bounds the blocks that are read or signed for one false answer.
const maxFalseBlocks = 16

type answerPlan struct {
	pages, replies string
	delay          time.Duration
	// dripping has, by peer, the rest of the last endless answer.
	dripping map[int]*wire.Message
}

func newAnswerPlan(p Params) answerPlan {
	return answerPlan{
		pages: p["pages"].Text, replies: p["replies"].Text, delay: time.Duration(p["delay"].Int) * time.Millisecond,
		dripping: map[int]*wire.Message{},
	}
}

// Answer implements Answerer.
func (s *saboteur) Answer(v *Validator, to int, m wire.Message) bool {
	mode := s.replies
	if m.Kind == wire.Page {
		mode = s.pages
	}
	if mode == mixed {
		mode = answerModes[v.Rand.IntN(len(answerModes)-1)]
	}
	switch {
	case mode == honestAnswer && s.delay == 0, !slices.Contains(s.targets(v), to):
		return true
	case mode == silentAnswer, len(v.timers) >= maxTimers/2:
		return false
	case mode == endlessAnswer:
		s.drip(v, to, m)
		return false
	case mode != honestAnswer:
		m = s.falsify(v, to, m, mode)
	}
	v.After(s.delay, func() { v.SendMessage(m, to) })
	return false
}

func (s *saboteur) falsify(v *Validator, to int, m wire.Message, mode string) wire.Message {
	var blocks []*block.Block
	switch mode {
	case shortAnswer:
		blocks = m.Blocks[:min(1, len(m.Blocks))]
	case staleAnswer:
		for range maxFalseBlocks {
			if b := s.oldBlock(v); b != nil {
				blocks = append(blocks, b)
			}
		}
	case gappedAnswer:
		for i := 1; i < len(m.Blocks); i += 2 {
			blocks = append(blocks, m.Blocks[i])
		}
	case forgedAnswer:
		for _, b := range m.Blocks[:min(maxFalseBlocks, len(m.Blocks))] {
			blocks = append(blocks, s.makeUp(v, block.Draft{Author: b.Author, Round: b.Round, Parents: b.Parents}, 0))
		}
		if m.Kind == wire.Page && slices.Contains(v.Honest, to) {
			yours := orphanDraft(v, v.Round()+1+s.ahead)
			yours.Author = to
			m.Yours = s.makeUp(v, yours, 0)
		}
	}
	m.Blocks, m.More = blocks[:wire.Fit(blocks)], m.Kind == wire.Page
	if m.Have != nil {
		m.Have = s.overstated(v)
	}
	return m
}

// drip sends m's blocks one at a time, and then frames without any, until another
// answer to that peer takes its place.
func (s *saboteur) drip(v *Validator, to int, m wire.Message) {
	if m.More = m.Kind == wire.Page; m.Bulk != nil {
		m.Bulk = &wire.Bulk{ID: m.Bulk.ID}
	}
	_, started := s.dripping[to]
	if s.dripping[to] = &m; started {
		return
	}
	var next func()
	next = func() {
		rest := s.dripping[to]
		frame, n := *rest, min(1, len(rest.Blocks))
		frame.Blocks, rest.Blocks = rest.Blocks[:n], rest.Blocks[n:]
		v.SendMessage(frame, to)
		v.After(s.beat, next)
	}
	v.After(s.delay, next)
}
