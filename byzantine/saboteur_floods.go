package byzantine

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// The values of the parameter requests, besides mixed.
const (
	oldRequests     = "old"
	unknownRequests = "unknown"
)

// The values of the parameter terms, besides mixed.
const (
	bulkTerms  = "bulk"
	plainTerms = "plain"
)

// floodPlan is what each burst sends. Bursts follow the clock and not the rounds,
// so they go on while the cluster stands still.
type floodPlan struct {
	beat                        time.Duration
	orphans, replays, forgeries int
	fetches, syncs, boasts      int
	ahead, batch                int
	requests, terms             string
}

func newFloodPlan(p Params) floodPlan {
	return floodPlan{
		beat:    time.Duration(p["beat"].Int) * time.Millisecond,
		orphans: p["orphans"].Int, replays: p["replays"].Int, forgeries: p["forgeries"].Int,
		fetches: p["fetches"].Int, syncs: p["syncs"].Int, boasts: p["boasts"].Int,
		ahead: p["ahead"].Int, batch: p["batch"].Int, requests: p["requests"].Text, terms: p["terms"].Text,
	}
}

func (s *saboteur) startFloods(v *Validator) {
	var floods []func()
	add := func(count int, flood func()) {
		if count > 0 {
			floods = append(floods, flood)
		}
	}
	add(s.orphans, func() { s.floodBlocks(v, s.orphans, s.orphan) })
	add(s.replays, func() { s.floodBlocks(v, s.replays, s.oldBlock) })
	add(s.forgeries, func() { s.floodBlocks(v, s.forgeries, s.forgery) })
	add(s.fetches, func() { s.floodMessages(v, s.fetches, s.fetch) })
	add(s.syncs, func() { s.floodMessages(v, s.syncs, s.sync) })
	add(s.boasts, func() { s.floodMessages(v, s.boasts, s.boast) })
	if len(floods) == 0 {
		return
	}
	var burst func()
	burst = func() {
		// The first flood may use up the allowance, so they take turns to be first.
		floods = append(floods[1:], floods[0])
		for _, flood := range floods {
			flood()
		}
		v.After(s.beat, burst)
	}
	v.After(s.beat, burst)
}

// mayFlood also keeps a burst within the sends of one step, at any committee size.
func (s *saboteur) mayFlood(v *Validator) bool {
	return len(v.sends) < maxSends/2 && s.floodAllowance.open(v)
}

func (s *saboteur) floodMessages(v *Validator, count int, next func(*Validator) wire.Message) {
	for ; count > 0 && s.mayFlood(v); count-- {
		m := next(v)
		s.floodAllowance.spend(m.Size())
		v.SendMessage(m, s.targets(v)...)
	}
}

// floodBlocks pushes count blocks in batches. Next returns nil if it has none.
func (s *saboteur) floodBlocks(v *Validator, count int, next func(*Validator) *block.Block) {
	var blocks []*block.Block
	for ; count > 0 && s.mayFlood(v); count-- {
		if b := next(v); b != nil {
			s.floodAllowance.spend(len(b.Bytes()))
			blocks = append(blocks, b)
		}
	}
	for len(blocks) > 0 && len(v.sends) < maxSends/2 {
		n := min(wire.Fit(blocks), s.batch)
		v.SendMessage(wire.Message{Kind: wire.Push, Blocks: blocks[:n]}, s.targets(v)...)
		blocks = blocks[n:]
	}
}

// orphanDraft has a parent by each author, in their order, and none of them exists.
func orphanDraft(v *Validator, round int) block.Draft {
	d := block.Draft{Author: v.Self, Round: round}
	for author := range v.Committee.Size() {
		d.Parents = append(d.Parents, v.inventRef(author, round-1))
	}
	return d
}

// orphan is early, or else of a round in the past.
func (s *saboteur) orphan(v *Validator) *block.Block {
	round := v.Round() + 1 + v.Rand.IntN(s.ahead+1)
	if v.Rand.IntN(4) == 0 {
		round = 1 + v.Rand.IntN(round)
	}
	return s.makeUp(v, orphanDraft(v, round), s.size)
}

func (s *saboteur) oldBlock(v *Validator) *block.Block {
	ref, found := s.past.random(v.Rand)
	if !found {
		return nil
	}
	return v.Block(ref)
}

// forgery is a block in an honest validator's name that only its signature gives away.
func (s *saboteur) forgery(v *Validator) *block.Block {
	model := byAuthor(v.Blocks(max(v.Round()-1, 1)), v.Honest[v.Rand.IntN(len(v.Honest))])
	if model == nil {
		return nil
	}
	return s.makeUp(v, block.Draft{Author: model.Author, Round: model.Round, Parents: model.Parents}, s.size)
}

func (s *saboteur) asksForOld(v *Validator) bool {
	return s.requests == oldRequests || s.requests == mixed && v.Rand.IntN(2) == 0
}

// drawTerms returns nil for a plain request.
func (s *saboteur) drawTerms(v *Validator) *wire.Bulk {
	if s.terms == plainTerms || s.terms == mixed && v.Rand.IntN(2) == 0 {
		return nil
	}
	return v.greedyTerms()
}

func (s *saboteur) fetch(v *Validator) wire.Message {
	m := wire.Message{Kind: wire.Fetch, Bulk: s.drawTerms(v)}
	if m.Bulk != nil {
		m.Have = make([]int, v.Committee.Size()) // so it asks for all ancestors
	}
	for range wire.MaxRefs {
		ref, found := s.past.random(v.Rand)
		if !found || !s.asksForOld(v) {
			ref = v.inventRef(v.Rand.IntN(v.Committee.Size()), v.Rand.IntN(v.Round()+s.ahead+1))
		}
		m.Refs = append(m.Refs, ref)
	}
	return m
}

// sync claims to hold little, which asks for a full page, or else rounds that do
// not exist yet.
func (s *saboteur) sync(v *Validator) wire.Message {
	m := wire.Message{Kind: wire.Sync, Have: make([]int, v.Committee.Size()), Bulk: s.drawTerms(v)}
	old, from := s.asksForOld(v), v.Rand.IntN(v.Round()/2+1)
	for author := range m.Have {
		if m.Have[author] = from; !old {
			m.Have[author] = v.Rand.IntN(2*v.Round() + s.ahead + 1)
		}
	}
	return m
}

// boast is a page that claims rounds which no one has reached.
func (s *saboteur) boast(v *Validator) wire.Message {
	m := wire.Message{Kind: wire.Page, More: true, Have: s.overstated(v)}
	if s.drawTerms(v) != nil {
		// A validator numbers its requests from 1, so this may pass for the answer to one.
		m.Bulk = &wire.Bulk{ID: 1 + v.Rand.Uint32N(64), Last: v.Rand.IntN(2) == 0}
	}
	return m
}

func (s *saboteur) overstated(v *Validator) []int {
	return slices.Repeat([]int{v.Round() + s.ahead}, v.Committee.Size())
}
