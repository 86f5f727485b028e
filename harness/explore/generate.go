package explore

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/workloads"
)

// generator draws and mutates the scenarios of a space.
type generator struct {
	dice
	*space
}

// candidate is a scenario and how to vary it. Its lists are shared, so a mutation
// replaces them and never writes into them.
type candidate struct {
	scenario.Scenario
	// first and last are the rounds that the adversary aims at, if any.
	first, last int
	// long says that longRun drew it, and plenty that it may move many bytes.
	long, plenty bool
	// base is the user's scenario that it is a variation of, if any.
	base *scenario.Scenario
}

// mutate keeps most of what brought a run to where it got, and varies the rest.
func (g generator) mutate(c candidate) candidate {
	switch {
	case c.base != nil:
		g.varyAround(&c)
	case c.long:
		g.varyLong(&c)
	case c.last > 0:
		g.varySteered(&c)
	default:
		g.varyFaults(&c)
	}
	return c
}

// faultRun draws a plan of faults under a light load.
func (g generator) faultRun() candidate {
	c := g.blank(g.short)
	g.addFaults(&c)
	return c
}

// blank returns a committee under a light load, with no fault.
func (g generator) blank(on network) candidate {
	c := candidate{Scenario: scenario.Scenario{
		LinkDelay: on.linkDelay, Delta: on.delta, Grace: g.grace,
		Workload: workloads.Workload{Rate: pick(g.dice, 20, 20, 60), Size: workloads.MinSize, Retries: pick(g.dice, 0, 3)},
	}}
	if !g.blackBox {
		c.Window = pick(g.dice, 0, 1, 2, 4)
		c.Protocol = g.protocol()
	}
	c.Committee = g.committee(c.Protocol)
	c.Scenario = c.Resolve()
	return c
}

func (g generator) protocol() committee.Protocol {
	switch g.IntN(16) {
	case 0:
		return committee.Mysticeti
	case 1:
		return committee.Relaxed
	}
	return committee.FinWhale
}

// leastCommittees have the least size for their f and p. Seven is the first whose
// thresholds differ, and twelve the first in which all three do.
var leastCommittees = []scenario.Committee{{F: 1, P: 1}, {F: 2, P: 1}, {F: 2, P: 2}, {F: 3, P: 2}}

// committee favors the small ones, which are cheap.
func (g generator) committee(protocol committee.Protocol) scenario.Committee {
	switch {
	case g.real && !g.oneIn(8):
		return scenario.Committee{F: 1, P: 1}
	case g.blackBox:
		// Another protocol may know no size but 3f+1.
		return scenario.Committee{F: 2, P: 1}
	}
	c := leastCommittees[g.weighted(9, 8, 2, 1)]
	if g.real {
		c = leastCommittees[g.IntN(2)]
	} else if g.oneIn(200) {
		c.F = 1 + g.IntN(4)
		c.P = 1 + g.IntN(c.F)
	}
	if g.oneIn(6) {
		least := committee.Committee{F: c.F, P: c.P, Protocol: protocol}.LeastSize()
		c.N = least + 1 + g.weighted(8, 4, 1, 1)
	}
	return c
}

// limits leaves some at their defaults, and makes the others small enough for a short
// run to reach.
func (g generator) limits() (l limits.Limits) {
	if g.blackBox {
		return l
	}
	odds := pick(g.dice, 1, 2, 4, 8)
	for _, kind := range limits.All() {
		if !g.oneIn(odds) {
			continue
		}
		switch info := kind.Info(); g.weighted(3, 4, 4, 1) {
		case 0:
			l.Set(kind, info.Least)
		case 1:
			l.Set(kind, g.logUniform(info.Least, min(16*info.Least, info.Default)))
		case 2:
			l.Set(kind, g.logUniform(info.Least, info.Default))
		default:
			l.Set(kind, info.Greatest)
		}
	}
	return l
}

// faults draws a plan of up to most faults that has healed by c's GST.
func (g generator) faults(c *candidate, most int) []nemesis.Fault {
	return nemesis.Generate(g.Rand, g.bounds(c, most))
}

func (g generator) bounds(c *candidate, most int) nemesis.Bounds {
	b := nemesis.Bounds{Committee: c.Members(), Delta: c.Delta, GST: c.GST, Faults: most, Calm: g.calm, BlackBox: g.blackBox}
	for _, attacker := range c.Byzantine {
		b.Byzantine = append(b.Byzantine, attacker.Node)
	}
	return b
}

// nudged moves each fault by up to a link delay, which changes what it falls on.
func (g generator) nudged(faults []nemesis.Fault, linkDelay time.Duration) []nemesis.Fault {
	faults = slices.Clone(faults)
	for i := range faults {
		if f := &faults[i]; f.At > 0 && f.Snapshot == 0 {
			f.At = max(f.At+time.Duration(g.IntN(9)-4)*linkDelay/4, time.Millisecond)
		}
	}
	return faults
}

// unevenLinks keeps every link of c within its delta.
func (g generator) unevenLinks(c *candidate) scenario.Latency {
	room := c.Delta - c.LinkDelay
	if g.real {
		room /= 4
	}
	return scenario.DrawLatency(g.Rand, c.Members().Size(), room)
}
