package nemesis

import (
	"slices"
	"time"
)

func (g *generator) linkFault(at, length time.Duration) Fault {
	f := Fault{At: at, For: length}
	switch g.rng.IntN(16) {
	case 0, 1, 2:
		f.Partition, f.OneWay = g.twoSides(), g.chance(3)
	case 3, 4:
		f.Isolate, f.OneWay = g.some(g.alive, 1), g.chance(3)
		if g.chance(3) && g.mayAim() {
			f.Isolate = Nodes{NextLeader}
		}
	case 5:
		if g.chance(2) && len(g.alive)+len(g.Byzantine) == g.size {
			f.Bridge = g.some(g.alive, 1)
		} else {
			f.Ring = g.shuffled(everyone(g.size))
		}
	case 6, 7, 8:
		f.Delay = g.between(g.Delta/2, 5*g.Delta)
		if g.chance(2) {
			f.Jitter = g.between(g.grain, 2*g.Delta)
		}
	case 9:
		f.Reset, f.For = true, 0
		if times := 1 + g.rng.IntN(4); times > 1 {
			f.Times, f.Gap = times, g.between(0, length/time.Duration(2*times))
		}
	case 10:
		// A few small blocks for each delta.
		f.Bandwidth = int(min(max(float64(int(500)<<g.rng.IntN(5))/g.Delta.Seconds(), 1), maxBandwidth))
	case 11, 12:
		return g.silence(at)
	case 13:
		return g.misroute(at, length)
	case 14:
		ends := g.shuffled(g.alive)
		return Fault{At: at, Overflow: true, From: Nodes{ends[0]}, To: Nodes{ends[1]}}
	default:
		f.Slice = 16 << g.rng.IntN(3)
	}
	switch kind := f.Kind(); {
	case kind.parts():
		f.Hold = g.chance(2)
		if flap := g.between(length/6, length/3); g.chance(5) {
			f.Flap = flap
		}
	case g.chance(3):
		f.To = g.targets()
	case g.chance(2):
		f.From = g.targets()
	}
	return f
}

// twoSides splits the committee. Each side has a validator that runs, so that
// there are bytes to stop.
func (g *generator) twoSides() [][]int {
	pair := g.shuffled(g.alive)[:2]
	sides := [][]int{nil, nil}
	for node := range g.size {
		side := slices.Index(pair, node)
		if side < 0 {
			side = g.rng.IntN(2)
		}
		sides[side] = append(sides[side], node)
	}
	return sides
}

// silence falls on all links, on those from one side to the other, or on those to
// a few validators.
func (g *generator) silence(at time.Duration) Fault {
	f := Fault{At: at, Silence: true}
	switch g.rng.IntN(3) {
	case 0:
		sides := g.twoSides()
		f.From, f.To = sides[0], sides[1]
	case 1:
		f.To = g.targets()
	}
	return f
}

func (g *generator) misroute(at, length time.Duration) Fault {
	nodes := g.shuffled(g.alive)
	f := Fault{At: at, For: length, Misroute: Nodes{Stranger}}
	if g.chance(2) {
		f.Misroute = Nodes{nodes[2]}
	}
	// A foreign validator may never dial on a given link.
	if !g.BlackBox {
		f.From, f.To = Nodes{nodes[0]}, Nodes{nodes[1]}
	}
	return f
}

// thinLink limits one link, or all to one validator, for the whole run.
func (g *generator) thinLink() Fault {
	ends := g.shuffled(g.alive)
	f := Fault{Bandwidth: min(g.Thin<<g.rng.IntN(3), maxBandwidth), To: Nodes{ends[0]}}
	if g.chance(2) {
		f.From = Nodes{ends[1]}
	}
	return f
}

// restartInPartition restarts a validator while it reaches some of the others, and
// fewer than a quorum. The rest keep their links to each other.
func (g *generator) restartInPartition(at, length time.Duration) []Fault {
	nodes := g.shuffled(g.alive)
	lone, reached := nodes[0], nodes[1:2+g.rng.IntN(g.Committee.F)]
	others := slices.DeleteFunc(everyone(g.size), func(node int) bool { return node == lone })
	itsSide := slices.Sorted(slices.Values(append([]int{lone}, reached...)))
	return []Fault{
		{At: at, For: length, Partition: [][]int{others, itsSide}},
		{At: at + g.between(0, length/4), For: max(g.between(0, length/4), g.grain), Kill: Nodes{lone}},
	}
}

// mayAim reports whether a fault may leave its target to the run. In a calm plan
// it may not where it could fall on a validator that is gone.
func (g *generator) mayAim() bool {
	return g.Calm == 0 || len(g.alive) == g.size
}
