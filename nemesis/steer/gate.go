package steer

import (
	"fmt"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// A rule can ask for what never comes, so the gate gives up in two stages,
// counted in deltas since the validator's last block.
const (
	awaitSeen   = 5 // stop waiting for the listed authors
	awaitHidden = 9 // let the hidden blocks of the lowest round in too
	maxHeld     = 4096
)

// Gate puts the rules for validator config.Self in front of m, until gst.
func Gate(m core.Machine, config core.Config, rules []Rule, gst time.Duration) core.Machine {
	g := &gate{Machine: m, self: config.Self, delta: config.Delta, gst: gst, round: m.Status().Round, since: -1}
	for _, r := range rules {
		if r.Node == g.self && max(r.Until, r.Round+1) > g.round {
			awaited := committee.SetOf(r.Sees...)
			awaited.Remove(g.self)
			g.views = append(g.views, &view{Rule: r, awaited: awaited})
		}
	}
	if len(g.views) == 0 {
		return m
	}
	slices.SortStableFunc(g.views, func(a, b *view) int { return a.Round - b.Round })
	return g
}

type gate struct {
	core.Machine
	self       int
	delta, gst time.Duration
	views      []*view       // the rules still in force, by round
	round      int           // of the validator's last block
	since      time.Duration // when it made that block, or the gate last gave up
	held       int
	events     []core.Event
}

// view is one rule at work. It lets the listed authors' blocks in together, so that
// the validator cannot move on with only the first n-f of them.
type view struct {
	Rule
	awaited      committee.Set
	chosen       []block.Ref // the first block that each listed author sent itself
	seen, hidden []arrival
	open         bool
	reported     bool
}

type arrival struct {
	from  int
	block *block.Block
}

func (g *gate) Receive(from int, m *wire.Message) {
	if len(g.views) == 0 || len(m.Blocks) == 0 {
		g.Machine.Receive(from, m)
		return
	}
	rest := *m
	rest.Blocks = nil
	for _, b := range m.Blocks {
		if !g.holds(from, b) {
			rest.Blocks = append(rest.Blocks, b)
		}
	}
	g.Machine.Receive(from, &rest)
}

func (g *gate) holds(from int, b *block.Block) bool {
	i := slices.IndexFunc(g.views, func(v *view) bool { return v.Round == b.Round })
	if i < 0 || g.held >= maxHeld {
		return false
	}
	v := g.views[i]
	if b.Author == from && v.awaited.Has(from) {
		v.awaited.Remove(from)
		v.chosen = append(v.chosen, b.Ref)
	}
	switch chosen := slices.Contains(v.chosen, b.Ref); {
	case chosen && v.open:
		return false
	case chosen:
		v.seen = append(v.seen, arrival{from, b})
	default:
		v.hidden = append(v.hidden, arrival{from, b})
	}
	if g.held++; !v.reported {
		v.reported = true
		g.events = append(g.events, core.Event{Type: history.Steer, Round: v.Round, Detail: fmt.Sprint("sees ", v.Sees)})
	}
	return true
}

func (g *gate) Step(now time.Duration) *core.Output {
	if len(g.views) == 0 {
		return g.Machine.Step(now)
	}
	if g.since < 0 {
		g.since = now
	}
	g.release(now)
	out := g.Machine.Step(now)
	out.Events, g.events = append(out.Events, g.events...), g.events[:0]
	if round := g.Status().Round; round > g.round {
		g.round, g.since = round, now
		if slices.ContainsFunc(g.views, g.done) {
			out.Wake = now
		}
	}
	for _, at := range []time.Duration{g.gst, g.since + awaitSeen*g.delta, g.since + awaitHidden*g.delta} {
		if at > now && len(g.views) > 0 {
			out.Wake = min(out.Wake, at)
		}
	}
	return out
}

func (g *gate) done(v *view) bool { return g.round >= max(v.Until, v.Round+1) }

func (g *gate) release(now time.Duration) {
	stuck := now >= g.since+awaitHidden*g.delta
	if stuck {
		g.since = now
	}
	g.views = slices.DeleteFunc(g.views, func(v *view) bool {
		over := now >= g.gst || g.done(v)
		if stuck && v.open && len(v.hidden) > 0 {
			over, stuck = true, false
		}
		if over || v.awaited == 0 || v.Round <= g.round && now >= g.since+awaitSeen*g.delta {
			g.pass(v.seen)
			v.seen, v.open = nil, true
		}
		if over {
			g.pass(v.hidden)
		}
		return over
	})
}

func (g *gate) pass(arrivals []arrival) {
	g.held -= len(arrivals)
	for _, a := range arrivals {
		g.Machine.Receive(a.from, &wire.Message{Kind: wire.Push, Blocks: []*block.Block{a.block}})
	}
}
