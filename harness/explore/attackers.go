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

// describe returns the entry of a built-in behavior.
func describe(behavior string) byzantine.Info {
	return catalog()[slices.IndexFunc(catalog(), func(i byzantine.Info) bool { return i.Name == behavior })]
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
