package explore

import (
	"slices"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

// Times are those that containers can keep, so that a finding replays on them too.
// Delta is small beside the link delay because a run lasts 6 deltas past the slots
// that it judges.
const (
	linkDelay = 40 * time.Millisecond
	delta     = 70 * time.Millisecond
	grace     = 6 * time.Second
)

// candidate is a scenario and how to vary it. Its lists are shared, so a mutation
// replaces them and never writes into them.
type candidate struct {
	scenario.Scenario
	// first and last are the rounds that the adversary aims at, if any.
	first, last int
}

// generate draws one of four kinds of scenario.
func (d dice) generate() candidate {
	c := candidate{Scenario: scenario.Scenario{
		Committee: pick(d, committees...), LinkDelay: linkDelay, Delta: delta, Grace: grace,
		Window:   pick(d, 0, 1, 2, 4),
		Workload: workloads.Workload{Rate: pick(d, 20, 20, 60), Size: workloads.MinSize, Retries: pick(d, 0, 3)},
	}}
	if d.oneIn(16) {
		c.Protocol = committee.Mysticeti
	}
	c.Scenario = c.Resolve()
	switch kind := d.IntN(32); {
	case kind == 0 && len(aimedScenarios()) > 0:
		return d.fromBuiltIn()
	case kind < 13:
		d.addFaults(&c)
	case kind < 18:
		d.addTwins(&c)
	default:
		d.addAim(&c)
	}
	return c
}

// Small committees are cheap, and seven is the first whose thresholds differ.
var committees = slices.Concat(
	slices.Repeat([]scenario.Committee{{F: 1, P: 1}}, 9), slices.Repeat([]scenario.Committee{{F: 2, P: 1}}, 8),
	slices.Repeat([]scenario.Committee{{F: 2, P: 2}}, 2), []scenario.Committee{{F: 3, P: 2}},
)

func (c *candidate) setGST(gst time.Duration) { c.GST, c.Duration = gst, gst+4*linkDelay }

// addFaults gives a random fault plan, and sometimes attackers from the catalog.
func (d dice) addFaults(c *candidate) {
	if d.oneIn(3) {
		for _, node := range d.attackers(c.Members(), 1+d.IntN(c.Committee.F)) {
			c.Byzantine = append(c.Byzantine, d.catalogBehavior(node))
		}
	}
	if d.oneIn(4) {
		c.Latency.Matrix = d.unevenLinks(c.Members().Size())
	}
	if d.oneIn(8) {
		c.Workload.Kind, c.Workload.Keys = workloads.Register, 4
	}
	c.setGST(time.Duration(pick(d, 12, 12, 24, 48)) * linkDelay)
	c.Faults = d.faults(c, pick(d, 2, 3, 5))
}

func (d dice) faults(c *candidate, most int) []nemesis.Fault {
	bounds := nemesis.Bounds{Committee: c.Members(), Delta: c.Delta, GST: c.GST, Faults: most}
	for _, b := range c.Byzantine {
		bounds.Byzantine = append(bounds.Byzantine, b.Node)
	}
	return nemesis.Generate(d.Rand, bounds)
}

func (d dice) unevenLinks(n int) [][]time.Duration {
	matrix := make([][]time.Duration, n)
	for from := range matrix {
		matrix[from] = make([]time.Duration, n)
		for to := range n {
			if to != from {
				matrix[from][to] = pick(d, 0, 0, (delta-linkDelay)/3, delta-linkDelay)
			}
		}
	}
	return matrix
}

// attackers are often neighbors, since leaders in a row can do more.
func (d dice) attackers(c committee.Committee, count int) []int {
	if d.oneIn(2) {
		return d.some(everyone(c), count).Members()
	}
	var chosen committee.Set
	for first := d.IntN(c.Size()); chosen.Len() < count; first++ {
		chosen.Add(first % c.Size())
	}
	return chosen.Members()
}

// anywhere lists the behaviors that suit any committee and any place in it, and
// are cheap. The floods and the attacks from the paper have scenarios of their own.
var anywhere = []string{
	"equivocator", "withholder", "malformed-parents", "malformed-parents", "equivocating-leader", "equivocating-voter",
	"withheld-leader", "withheld-votes", "last-moment", "forged-signature", "replayer", "two-payloads", "fetch-liar",
	"garbage", "twins", "wildcard", "wildcard",
}

var catalog = sync.OnceValue(byzantine.List)

func (d dice) catalogBehavior(node int) byzantine.Spec {
	spec := byzantine.Spec{Node: node, Behavior: pick(d, anywhere...)}
	info := catalog()[slices.IndexFunc(catalog(), func(i byzantine.Info) bool { return i.Name == spec.Behavior })]
	for _, p := range info.Params {
		if p.Choices != nil {
			spec.Params = map[string]byzantine.Value{p.Name: byzantine.Text(pick(d, p.Choices...))}
		}
	}
	return spec
}

func (d dice) seeded(node int, behavior string) byzantine.Spec {
	return byzantine.Spec{Node: node, Behavior: behavior, Params: map[string]byzantine.Value{"seed": byzantine.Int(1 + d.IntN(9999))}}
}

// addTwins doubles some validators, and parts the network anew in each round.
func (d dice) addTwins(c *candidate) {
	for _, node := range d.attackers(c.Members(), c.Committee.F) {
		c.Byzantine = append(c.Byzantine, d.seeded(node, "twins"))
	}
	c.first, c.last = 1, 4+d.IntN(c.Members().Size())
	c.Steer = d.partitions(c)
	c.setGST(c.timeToSteer())
}

// addAim steers a few rounds onto the thresholds, most often from a slot that an
// attacker leads.
func (d dice) addAim(c *candidate) {
	n := c.Members().Size()
	attackers := d.attackers(c.Members(), pick(d, 0, 1, c.Committee.F, c.Committee.F, c.Committee.F))
	c.first = 1 + d.IntN(4)
	if len(attackers) > 0 && !d.oneIn(4) {
		c.first = (attackers[0]+n-1)%n + 1
	}
	c.last = c.first + pick(d, 2, 3, 5, 8)
	var rounds []int
	for round := c.first; round <= c.last+1; round++ {
		rounds = append(rounds, round)
	}
	for _, node := range attackers {
		spec := d.seeded(node, "wildcard")
		spec.Params["rounds"] = byzantine.Ints(rounds...)
		c.Byzantine = append(c.Byzantine, spec)
	}
	c.Steer = d.aim(c, c.first)
	c.setGST(c.timeToSteer())
	if d.oneIn(8) {
		c.Faults = d.faults(c, 1)
	}
}

// timeToSteer allows a timeout in each steered round.
func (c *candidate) timeToSteer() time.Duration {
	return time.Duration(c.last+2)*linkDelay + time.Duration(c.last-c.first+1)*2*delta
}

// aimedScenarios is the built-in scenarios that steer. Like the seed corpus of a
// fuzzer, they start the search in corners that chance rarely finds.
var aimedScenarios = sync.OnceValue(func() (aimed []scenario.Scenario) {
	for _, name := range scenario.Names() {
		if s, err := scenario.Load(name); err == nil && len(s.Steer) > 0 && s.Expect != scenario.Violation {
			aimed = append(aimed, s)
		}
	}
	return aimed
})

func (d dice) fromBuiltIn() candidate {
	c := candidate{Scenario: pick(d, aimedScenarios()...)}
	c.Description, c.Labels, c.Workload.Rate = "", nil, 20
	c.first = c.Steer[0].Round
	c.last = c.first + 3
	c.setGST(c.GST)
	if d.oneIn(2) {
		return d.mutate(c)
	}
	return c
}

// mutate keeps most of what brought a run to where it got, and varies the rest.
func (d dice) mutate(c candidate) candidate {
	switch move := d.IntN(4); {
	case c.last == 0 && move < 2 && len(c.Faults) > 0:
		kept := slices.Delete(slices.Clone(c.Faults), 0, d.IntN(2))
		c.Faults = append(kept[:min(len(kept), 5)], d.faults(&c, 2)...)
	case c.last == 0:
		c.Faults = slices.Clone(c.Faults)
		for i := range c.Faults {
			if f := &c.Faults[i]; f.At > 0 && f.Snapshot == 0 {
				f.At = max(f.At+time.Duration(d.IntN(9)-4)*linkDelay/4, time.Millisecond)
			}
		}
	case move == 0 && len(c.Byzantine) > 0:
		c.Byzantine = slices.Clone(c.Byzantine)
		if b := &c.Byzantine[d.IntN(len(c.Byzantine))]; b.Params["seed"].Int != 0 {
			rounds, aimed := b.Params["rounds"]
			if *b = d.seeded(b.Node, b.Behavior); aimed {
				b.Params["rounds"] = rounds
			}
		}
	case move == 1 && len(c.Steer) > 0:
		c.Steer = slices.Clone(c.Steer)
		for range 1 + d.IntN(2) {
			rule := &c.Steer[d.IntN(len(c.Steer))]
			rule.Sees = d.view(c.Members(), rule.Node, 0, 0)
		}
	default:
		c.Steer = d.aim(&c, c.first+1+d.IntN(c.last-c.first))
	}
	return c
}
