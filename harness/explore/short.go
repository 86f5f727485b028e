package explore

import (
	"slices"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/workloads"
)

// shortRun draws a run of some fifty rounds under a light load. These are cheap, and
// aim at the rules of the protocol.
func (g generator) shortRun() candidate {
	c := g.blank(g.short)
	switch kind := g.IntN(32); {
	case kind == 0 && !g.real && len(aimedScenarios()) > 0:
		return g.fromBuiltIn()
	case kind < 13 || g.blackBox:
		g.addFaults(&c)
	case kind < 18:
		g.addTwins(&c)
	default:
		g.addAim(&c)
	}
	return c
}

// setGST ends the planned load soon after gst. The harness keeps it on for as long as
// the checks need.
func (c *candidate) setGST(gst time.Duration) { c.GST, c.Duration = gst, gst+4*c.LinkDelay }

// addFaults gives a random fault plan, and sometimes attackers and small limits.
func (g generator) addFaults(c *candidate) {
	if g.oneIn(3) {
		g.addAttackers(c, g.cheapBehavior)
	}
	if g.oneIn(4) {
		c.Latency = g.unevenLinks(c)
	}
	if g.oneIn(8) {
		c.Workload.Kind, c.Workload.Keys = workloads.Register, 4
	}
	if g.oneIn(4) {
		c.Limits = g.limits()
		c.Workload.Burst = pick(g.dice, 1, 1, 8)
	}
	g.planFaults(c)
}

func (g generator) planFaults(c *candidate) {
	if g.real {
		// Starting and ending a real run takes seconds, so each holds more faults.
		pairs := pick(g.dice, 2, 3, 4)
		c.setGST(time.Duration(pairs) * 2 * g.calm)
		c.Faults = g.faults(c, 2*pairs)
		c.killInOwnBlock(g.calm)
		c.killInWritesLast(g.calm)
		c.misrouteLast(g.calm)
		c.overflowLast(g.calm)
	} else {
		c.setGST(time.Duration(pick(g.dice, 12, 12, 24, 48)) * c.LinkDelay)
		c.Faults = g.faults(c, pick(g.dice, 2, 3, 5))
	}
	g.fitLoad(c)
}

// killInOwnBlock adds, to a plan that loses a write, a kill that loses the write of the
// validator's own block. Only that one shows a block that was sent too early, and real
// runs are too few to meet it by chance. It comes first, since for a while after a
// restart the validator has no links to send on.
func (c *candidate) killInOwnBlock(calm time.Duration) {
	for _, f := range c.Faults {
		if f.When == nemesis.BeforeSync && f.Disk == nemesis.LoseUnsynced {
			f.When, f.At, f.For = nemesis.BlockWritten, c.GST+calm, c.LinkDelay
			c.Faults = append(c.Faults, f)
			c.delayGST(f.End(c.Members().Size()))
			return
		}
	}
}

// killInWritesLast moves each such kill behind the other faults, since a cut link would
// hide what the validator sent too early. It also repeats it, since what the kill shows
// depends on what that one write held.
func (c *candidate) killInWritesLast(calm time.Duration) {
	const times = 5
	for i := range c.Faults {
		if f := &c.Faults[i]; f.When == nemesis.BeforeSync || f.When == nemesis.AfterSync {
			f.At, f.Times, f.For, f.Gap = c.GST+calm, times, c.LinkDelay, c.Delta
			c.delayGST(f.End(c.Members().Size()))
		}
	}
}

// misrouteLast moves each misroute behind the other faults, and makes it last for several
// dials. The connections check forgives a few wrongly taken dials, since a kill can look the same.
func (c *candidate) misrouteLast(calm time.Duration) {
	at, length := c.GST+calm, 10*c.Delta
	for i := range c.Faults {
		if f := &c.Faults[i]; f.Misroute != nil {
			f.At, f.For = at, length
			c.delayGST(at + length)
		}
	}
}

// overflowLast moves each overflow behind the other faults, and keeps the run going. The
// two ends of a connection compare what it carried only now and then, and a later fault
// would mostly close it before they had.
func (c *candidate) overflowLast(calm time.Duration) {
	const roundsToCompare = 80
	at := c.GST + calm + c.restartsOverrun()
	for i := range c.Faults {
		if f := &c.Faults[i]; f.Overflow {
			f.At, c.GST, c.Duration = at, at, at+roundsToCompare*c.roundTime()
		}
	}
}

// restartsOverrun is how much longer than planned the repeated kills may take. The plan
// leaves out the time for a real process to start, and each kill waits for the one before.
func (c *candidate) restartsOverrun() (overrun time.Duration) {
	const restartOnABusyHost = 1500 * ms
	for _, f := range c.Faults {
		if len(f.Kill) > 0 {
			overrun = max(overrun, time.Duration(f.Times)*restartOnABusyHost)
		}
	}
	return overrun
}

func (g generator) varyFaults(c *candidate) {
	if len(c.Faults) == 0 || g.oneIn(2) {
		c.Faults = g.nudged(c.Faults, c.LinkDelay)
		return
	}
	kept := c.Faults[g.IntN(2):]
	c.Faults = slices.Concat(kept[:min(len(kept), 5)], g.faults(c, 2))
	g.fitLoad(c)
}

// addTwins doubles some validators, and parts the network anew in each round.
func (g generator) addTwins(c *candidate) {
	for _, node := range g.places(c.Members(), c.Committee.F) {
		c.Byzantine = append(c.Byzantine, g.seeded(node, "twins"))
	}
	c.first, c.last = 1, 4+g.IntN(c.Members().Size())
	c.Steer = g.partitions(c)
	c.setGST(c.timeToSteer())
}

// addAim steers a few rounds onto the thresholds, most often from a slot that an
// attacker leads.
func (g generator) addAim(c *candidate) {
	f := c.Committee.F
	attackers := g.places(c.Members(), pick(g.dice, 0, 1, f, f, f))
	g.chooseRounds(c, attackers)
	var rounds []int
	for round := c.first; round <= c.last+1; round++ {
		rounds = append(rounds, round)
	}
	for _, node := range attackers {
		spec := g.seeded(node, "wildcard")
		spec.Params["rounds"] = byzantine.Ints(rounds...)
		c.Byzantine = append(c.Byzantine, spec)
	}
	c.Steer = g.aim(c, c.first)
	c.setGST(c.timeToSteer())
	if g.oneIn(8) {
		c.Faults = g.faults(c, 1)
	}
	if g.oneIn(16) {
		c.Limits = g.limits()
		g.fitLoad(c)
	}
}

// chooseRounds picks the rounds to steer.
func (g generator) chooseRounds(c *candidate, attackers []int) {
	c.first = 1 + g.IntN(4)
	if len(attackers) > 0 && !g.oneIn(4) {
		// The first slot that it leads. Round 0 has none.
		if c.first = attackers[0]; c.first == 0 {
			c.first = c.Members().Size()
		}
	}
	c.last = c.first + pick(g.dice, 2, 3, 5, 8)
}

// timeToSteer allows a timeout in each steered round.
func (c *candidate) timeToSteer() time.Duration {
	rounds, steered := time.Duration(c.last+2), time.Duration(c.last-c.first+1)
	return rounds*c.roundTime() + steered*2*c.Delta
}

// roundTime is how long a round takes at best.
func (c *candidate) roundTime() time.Duration { return max(c.LinkDelay, c.MinRound) }

func (g generator) varySteered(c *candidate) {
	switch move := g.IntN(4); {
	case move == 0 && len(c.Byzantine) > 0:
		c.Byzantine = slices.Clone(c.Byzantine)
		if b := &c.Byzantine[g.IntN(len(c.Byzantine))]; b.Params["seed"].Int != 0 {
			rounds, aimed := b.Params["rounds"]
			if *b = g.seeded(b.Node, b.Behavior); aimed {
				b.Params["rounds"] = rounds
			}
		}
	case move == 1 && len(c.Steer) > 0:
		g.varyViews(c)
	default:
		c.Steer = g.aim(c, c.first+1+g.IntN(c.last-c.first))
	}
}

// varyViews draws what one or two steering rules let through anew.
func (g generator) varyViews(c *candidate) {
	c.Steer = slices.Clone(c.Steer)
	for range 1 + g.IntN(2) {
		rule := &c.Steer[g.IntN(len(c.Steer))]
		rule.Sees = g.view(c.Members(), rule.Node, 0, 0)
	}
}

// aimedScenarios is the built-in scenarios that steer a case from the paper. Like the
// seed corpus of a fuzzer, they start the search in corners that chance rarely finds.
// Those that were written for a known bug are left out, so that the search has to find
// such bugs by itself.
var aimedScenarios = sync.OnceValue(func() (aimed []scenario.Scenario) {
	for _, name := range scenario.Names() {
		s, err := scenario.Load(name)
		if err == nil && len(s.Steer) > 0 && slices.Contains(s.Labels, "paper") && s.Expect != scenario.Violation {
			aimed = append(aimed, s)
		}
	}
	return aimed
})

func (g generator) fromBuiltIn() candidate {
	c := candidate{Scenario: pick(g.dice, aimedScenarios()...)}
	c.Description, c.Labels, c.Workload.Rate = "", nil, 20
	c.first = c.Steer[0].Round
	c.last = c.first + 3
	c.setGST(c.GST)
	if g.oneIn(2) {
		g.varySteered(&c)
	}
	return c
}
