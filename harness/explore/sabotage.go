package explore

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// attackRun leaves the stage to an attack on synchronization. With no fault and a light
// load, such a run is cheap, and what goes wrong in it is the attack's doing.
func (g generator) attackRun() candidate {
	c := g.blank(pick(g.dice, g.long...))
	c.long, c.plenty = true, g.real
	if g.oneIn(2) {
		c.Committee = leastCommittees[0]
	}
	if g.oneIn(3) {
		c.Limits = g.limits()
	}
	switch g.weighted(4, 3, 2, 1) {
	case 0:
		g.setRounds(&c, g.logUniform(30, 400))
		g.addAttackers(&c, g.saboteur)
	case 1:
		depth := g.beyondALimit(&c)
		if g.oneIn(4) {
			// A chain reaches the limit on ancestors only if it has filled a room first.
			c.Limits = limits.Limits{Orphans: g.logUniform(1, 16), Ancestors: limits.Ancestors.Info().Least}
			depth = c.Limits.Ancestors + g.IntN(c.Limits.Ancestors)
		}
		g.setRounds(&c, depth+depth/8+10)
		g.addAttackers(&c, func(c *candidate) byzantine.Spec { return g.chainsOfDepth(c, depth) })
	case 2:
		g.setRounds(&c, 40)
		g.addAttackers(&c, g.manyChains)
	default:
		c.Duration, c.plenty = 1500*ms, true // one burst
		g.addAttackers(&c, g.floodAtOnce)
	}
	g.fitLoad(&c)
	return c
}

func (g generator) setRounds(c *candidate, rounds int) {
	c.Duration = time.Duration(rounds) * c.roundTime()
	if g.real {
		c.Duration = min(c.Duration, g.longest)
	}
}

// beyondALimit returns a number of rounds that exceeds one of the limits on how much of
// a history a validator holds, by up to as much again.
func (g generator) beyondALimit(c *candidate) int {
	const affordable = 300
	l := c.Limits.WithDefaults()
	limit := pick(g.dice, l.Horizon, l.Orphans, l.Orphans, l.PageBlocks, l.Ancestors)
	limit = min(limit, affordable)
	return limit + 1 + g.IntN(limit+16)
}

// saboteur draws an attack on synchronization. Half of them hide chains, for which
// several parameters must be set together.
func (g generator) saboteur(c *candidate) byzantine.Spec {
	spec := byzantine.Spec{Behavior: "saboteur"}
	if g.oneIn(2) {
		// What it hides must come out before the run ends.
		deepest := min(max(c.plannedRounds()*3/4, 1), saboteurParam("depth").Max)
		depth := pick(g.dice, g.logUniform(1, deepest), 1+g.IntN(deepest))
		most := saboteurParam("chains").Max
		spec.Params = map[string]byzantine.Value{
			"chains": byzantine.Int(pick(g.dice, g.logUniform(1, most), 1+g.IntN(most))),
			"depth":  byzantine.Int(depth),
			"late":   byzantine.Int(min(pick(g.dice, 0, 0, g.IntN(deepest-depth+1)), saboteurParam("late").Max)),
			"reveal": g.choice("reveal"),
		}
	}
	return byzantine.Draw(g.Rand, spec, c.Members())
}

// chainsOfDepth draws a saboteur that does nothing but reveal chains: one for each
// victim, or as many as the limit on versions lets each take, or one more.
func (g generator) chainsOfDepth(c *candidate, depth int) byzantine.Spec {
	victims, versions := c.Members().Size()-1, c.Limits.WithDefaults().Versions
	chains := victims * pick(g.dice, 1, versions, versions+1)
	// In the default order a victim takes a chain in at once, and so comes to cite it.
	return byzantine.Spec{Behavior: "saboteur", Params: map[string]byzantine.Value{
		"chains": byzantine.Int(min(chains, saboteurParam("chains").Max)),
		"depth":  byzantine.Int(depth),
		"reveal": pick(g.dice, saboteurParam("reveal").Default, g.choice("reveal")),
		"cover":  pick(g.dice, saboteurParam("cover").Default, g.choice("cover")),
	}}
}

// manyChains draws a saboteur that reveals as many short chains as it can, to press on
// the limit on versions.
func (g generator) manyChains(*candidate) byzantine.Spec {
	return byzantine.Spec{Behavior: "saboteur", Params: map[string]byzantine.Value{
		"chains":   byzantine.Int(saboteurParam("chains").Max),
		"depth":    byzantine.Int(g.logUniform(2, 16)),
		"every":    byzantine.Int(pick(g.dice, 0, 1, 4)),
		"reveal":   g.choice("reveal"),
		"audience": g.choice("audience"),
	}}
}

// choice draws one of the values of a saboteur's parameter.
func (g generator) choice(name string) byzantine.Value {
	return byzantine.Text(pick(g.dice, saboteurParam(name).Choices...))
}

// floodAtOnce draws a saboteur that saves up all that it may send, for one kind of
// flood in the largest bursts.
func (g generator) floodAtOnce(*candidate) byzantine.Spec {
	flood := saboteurParam(pick(g.dice, "orphans", "replays", "forgeries", "fetches", "syncs", "boasts"))
	return byzantine.Spec{Behavior: "saboteur", Params: map[string]byzantine.Value{
		flood.Name: byzantine.Int(flood.Max),
		"beat":     byzantine.Int(saboteurParam("beat").Max),
		"batch":    byzantine.Int(g.logUniform(1, saboteurParam("batch").Max)),
	}}
}

func saboteurParam(name string) byzantine.Param {
	params := describe("saboteur").Params
	return params[slices.IndexFunc(params, func(p byzantine.Param) bool { return p.Name == name })]
}

// fitSaboteurs keeps each from sending more than byteRate bytes a second on a link, and
// from hiding more than the validators' limits let them fetch within the grace time.
func (g generator) fitSaboteurs(c *candidate, byteRate int) {
	allowed := saboteurParam("volume") // in KiB a second
	most := min(max(byteRate>>10, allowed.Min), allowed.Max)
	c.Byzantine = slices.Clone(c.Byzantine)
	for i := range c.Byzantine {
		b := &c.Byzantine[i]
		if b.Behavior != "saboteur" {
			continue
		}
		if volume, set := b.Params["volume"]; !set || volume.Int > most {
			*b = withParam(*b, "volume", byzantine.Int(most))
		}
		for _, name := range []string{"size", "width", "depth"} {
			for c.timeToFetch(*b) > g.grace*3/4 && setting(*b, name) > 1 {
				*b = withParam(*b, name, byzantine.Int(setting(*b, name)/2))
			}
		}
	}
}

// timeToFetch estimates how long the limits on an answer and on ancestors make a
// validator take over one of a saboteur's chains. The defaults must cope with any.
func (c *candidate) timeToFetch(b byzantine.Spec) time.Duration {
	if c.Limits == (limits.Limits{}) || setting(b, "chains") == 0 {
		return 0
	}
	const bytesPerParent, tripsToStart = 64, 4
	l := c.Limits.WithDefaults()
	blocks := setting(b, "depth")
	if width := setting(b, "width"); width > 1 && len(c.Byzantine) > 1 {
		blocks *= width * len(c.Byzantine)
	}
	blockBytes := setting(b, "size") + bytesPerParent*(c.Members().Size()+1)
	blocksPerAnswer := max(min(l.CatchUpBytes, l.SendQueue/2)/blockBytes, 1)
	// A block takes two references. Whenever they run out, the rest is sent again.
	passes := 1 + 2*blocks/l.Ancestors
	// Each peer may come to cite a chain of its own.
	cited := min(setting(b, "chains")*len(c.Byzantine), c.Members().Size()-1)
	trips := (passes + 1) * (tripsToStart + cited*blocks/blocksPerAnswer)
	return time.Duration(trips) * 2 * c.slowestLink()
}

// setting returns a number among a saboteur's parameters.
func setting(b byzantine.Spec, name string) int {
	if value, set := b.Params[name]; set {
		return value.Int
	}
	return saboteurParam(name).Default.Int
}
