package explore

import (
	"maps"
	"slices"
	"sync"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// anywhere lists the behaviors that suit any committee and any place in it, and
// are cheap. The attacks from the paper have scenarios of their own.
var anywhere = []string{
	"equivocator", "withholder", "malformed-parents", "malformed-parents", "equivocating-leader", "equivocating-voter",
	"withheld-leader", "withheld-votes", "last-moment", "forged-signature", "replayer", "two-payloads", "fetch-liar",
	"garbage", "twins", "wildcard", "wildcard",
}

var catalog = sync.OnceValue(byzantine.List)

// addAttackers makes from one to f validators Byzantine. Often they play one attack
// together, which can do more than each alone.
func (g generator) addAttackers(c *candidate, behavior func(*candidate) byzantine.Spec) {
	spec, together := behavior(c), g.oneIn(2)
	c.Byzantine = nil
	for _, node := range g.places(c.Members(), 1+g.IntN(c.Committee.F)) {
		spec.Node = node
		if c.Byzantine = append(c.Byzantine, spec); !together {
			spec = behavior(c)
		}
	}
}

// places are often neighbors, since leaders in a row can do more.
func (g generator) places(c committee.Committee, count int) []int {
	if g.oneIn(2) {
		return g.some(everyone(c), count).Members()
	}
	var chosen committee.Set
	for first := g.IntN(c.Size()); chosen.Len() < count; first++ {
		chosen.Add(first % c.Size())
	}
	return chosen.Members()
}

// cheapBehavior draws one from the catalog, or one that the user has registered.
func (g generator) cheapBehavior(c *candidate) byzantine.Spec {
	switch {
	case g.blackBox:
		return byzantine.Spec{Behavior: "twins"}
	case len(g.registered) > 0 && g.oneIn(2):
		return byzantine.Draw(g.Rand, byzantine.Spec{Behavior: pick(g.dice, g.registered...)}, c.Members())
	}
	spec := byzantine.Spec{Behavior: pick(g.dice, anywhere...)}
	for _, p := range describe(spec.Behavior).Params {
		if p.Choices != nil {
			spec.Params = map[string]byzantine.Value{p.Name: byzantine.Text(pick(g.dice, p.Choices...))}
		}
	}
	return spec
}

// patientBehavior draws one for a long run: mostly an attack on synchronization.
func (g generator) patientBehavior(c *candidate) byzantine.Spec {
	if g.blackBox || g.oneIn(4) {
		return g.cheapBehavior(c)
	}
	return g.saboteur(c)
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
			"reveal": byzantine.Text(pick(g.dice, saboteurParam("reveal").Choices...)),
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
	reveal := saboteurParam("reveal")
	return byzantine.Spec{Behavior: "saboteur", Params: map[string]byzantine.Value{
		"chains": byzantine.Int(min(chains, saboteurParam("chains").Max)),
		"depth":  byzantine.Int(depth),
		"reveal": pick(g.dice, reveal.Default, byzantine.Text(pick(g.dice, reveal.Choices...))),
	}}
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

// describe returns the entry of a built-in behavior.
func describe(behavior string) byzantine.Info {
	return catalog()[slices.IndexFunc(catalog(), func(i byzantine.Info) bool { return i.Name == behavior })]
}

// limitSaboteurs keeps each from sending more than so many bytes a second on a link.
func (c *candidate) limitSaboteurs(byteRate int) {
	allowed := saboteurParam("volume") // in KiB a second
	most := min(max(byteRate>>10, allowed.Min), allowed.Max)
	c.Byzantine = slices.Clone(c.Byzantine)
	for i := range c.Byzantine {
		b := &c.Byzantine[i]
		if volume, set := b.Params["volume"]; b.Behavior == "saboteur" && (!set || volume.Int > most) {
			*b = withParam(*b, "volume", byzantine.Int(most))
		}
	}
}

func withParam(b byzantine.Spec, name string, value byzantine.Value) byzantine.Spec {
	params := map[string]byzantine.Value{}
	maps.Copy(params, b.Params)
	params[name] = value
	b.Params = params
	return b
}

// varyAttackers changes the parameters of one attacker, and often of those that play
// the same behavior.
func (g generator) varyAttackers(c *candidate) {
	c.Byzantine = slices.Clone(c.Byzantine)
	varied, together := byzantine.Vary(g.Rand, pick(g.dice, c.Byzantine...), c.Members()), g.oneIn(2)
	for i := range c.Byzantine {
		if b := &c.Byzantine[i]; b.Node == varied.Node || together && b.Behavior == varied.Behavior {
			b.Params = varied.Params
		}
	}
}

func (d dice) seeded(node int, behavior string) byzantine.Spec {
	return byzantine.Spec{Node: node, Behavior: behavior, Params: map[string]byzantine.Value{"seed": byzantine.Int(1 + d.IntN(9999))}}
}
