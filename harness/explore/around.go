package explore

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/workloads"
)

// variation returns one of the user's scenarios with up to three changes.
func (g generator) variation(written scenario.Scenario) candidate {
	written.Description, written.Labels = "", nil
	// Any figure grows with the committee, which says nothing of the scenario.
	if written.Committee == (scenario.Committee{}) && g.maximize == "" && g.oneIn(2) {
		written.Committee = g.committee(written.Protocol)
	}
	base := written.Resolve()
	c := candidate{Scenario: base, base: &base}
	if len(c.Byzantine) > 0 && g.oneIn(2) {
		g.addAllies(&c)
	}
	for range g.IntN(4) {
		g.varyAround(&c)
	}
	return c
}

// varyAround changes one thing. A search for the worst case keeps the load, and adds no
// faults to an attack, since more of either is trivially worse.
func (g generator) varyAround(c *candidate) {
	attacked, free := len(c.Byzantine) > 0, g.maximize == ""
	switch move := g.IntN(8); {
	case move < 3 && attacked:
		g.varyAttackers(c)
	case move == 3 && attacked:
		g.moveAttackers(c)
	case move == 4 && free:
		g.varyLoad(c)
	case move == 5 && !g.blackBox && (free || len(c.Steer) > 0):
		g.varySteering(c)
	case attacked && !free:
		g.varyAttackers(c)
		c.Faults = g.nudged(c.Faults, c.roundTime())
	case len(c.Faults) > 0 && g.oneIn(2):
		c.Faults = g.nudged(c.Faults, c.roundTime())
	default:
		c.delayGST(max(12*c.roundTime(), 2*c.Delta, 2*g.calm))
		c.Faults = slices.Concat(c.base.Faults, g.faults(c, 3))
	}
}

// delayGST moves GST to at least gst, and keeps the time that follows it.
func (c *candidate) delayGST(gst time.Duration) {
	later := max(gst-c.GST, 0)
	c.GST, c.Duration = c.GST+later, c.Duration+later
}

// addAllies fills the committee's room for faulty validators with copies of the attackers.
func (g generator) addAllies(c *candidate) {
	honest := everyone(c.Members()) &^ c.Faulty()
	allies := slices.Clone(c.Byzantine)
	for _, node := range g.some(honest, c.Committee.F-c.Faulty().Len()).Members() {
		ally := pick(g.dice, c.Byzantine...)
		ally.Node = node
		allies = append(allies, ally)
	}
	c.Byzantine = allies
}

func (g generator) moveAttackers(c *candidate) {
	moved := make([]byzantine.Spec, len(c.Byzantine))
	for i, node := range g.places(c.Members(), min(len(moved), c.Members().Size())) {
		moved[i] = c.Byzantine[i]
		moved[i].Node = node
	}
	c.Byzantine = moved
}

func (g generator) varyLoad(c *candidate) {
	c.Workload = c.base.Workload
	w := &c.Workload
	w.Rate = g.logUniform(max(w.Rate/8, 1), 8*w.Rate)
	if w.Kind == workloads.Broadcast && g.oneIn(2) {
		w.Size, w.MaxSize = g.logUniform(workloads.MinSize, block.MaxMessage), 0
	}
	w.Burst = pick(g.dice, w.Burst, 1, 16)
	g.fitLoad(c)
}

func (g generator) varySteering(c *candidate) {
	if len(c.Steer) > 0 && (g.maximize != "" || g.oneIn(2)) {
		g.varyViews(c)
		return
	}
	attackers := everyone(c.Members()) &^ c.honest()
	g.chooseRounds(c, attackers.Members())
	c.Steer = g.aim(c, c.first)
	c.delayGST(c.timeToSteer())
}
