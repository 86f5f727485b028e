package nemesis

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// Bounds is the frame of a generated plan.
type Bounds struct {
	Committee committee.Committee
	Delta     time.Duration
	// GST is when all timed faults have healed. It is at least Delta.
	GST time.Duration
	// Byzantine lists the validators that count against f already. The plan does
	// not stop them.
	Byzantine []int
	// Faults is the most faults in the plan.
	Faults int
	// Calm, if it is set, makes every fault likely to have something to act on:
	// faults come in pairs, one on links and one on processes, and the cluster
	// has this long to recover before each pair. Otherwise they overlap freely.
	Calm time.Duration
	// BlackBox keeps to the faults that need no hooks inside the validator.
	BlackBox bool
	// Thin, if it is set, is the bytes a second that carry the load. The plan may
	// then keep some links that thin for the whole run.
	Thin int
}

// Generate draws a plan that stays within the model: at most f validators are
// faulty, and all else but a thin link has healed by GST.
func Generate(rng *rand.Rand, b Bounds) []Fault {
	g := generator{Bounds: b, rng: rng, size: b.Committee.Size(), budget: b.Committee.F - len(b.Byzantine)}
	g.grain = time.Microsecond
	for g.grain*100 <= min(b.Delta, b.GST) {
		g.grain *= 10
	}
	g.alive = slices.DeleteFunc(everyone(g.size), func(node int) bool { return slices.Contains(b.Byzantine, node) })
	count := 1 + rng.IntN(max(b.Faults, 1))
	g.plan = make([]Fault, 0, count)
	if b.Calm > 0 {
		g.inPairs(count)
	} else {
		g.overlapping(count)
	}
	if b.Thin > 0 && g.chance(12) {
		g.plan = append(g.plan[:min(len(g.plan), max(b.Faults, 1)-1)], g.thinLink())
	}
	slices.SortStableFunc(g.plan, func(a, b Fault) int { return cmp.Compare(a.At, b.At) })
	return g.plan
}

type generator struct {
	Bounds
	rng    *rand.Rand
	size   int
	grain  time.Duration // times are multiples of it, to be easy to read
	budget int           // how many more validators may become faulty
	alive  []int         // the validators that are not faulty
	plan   []Fault
	// morePairs says that a calm plan goes on after the pair that is being drawn.
	morePairs bool
}

func (g *generator) overlapping(count int) {
	for len(g.plan) < count {
		at := g.between(0, g.GST-2*g.grain)
		length := g.between(2*g.grain, g.GST-at)
		switch {
		case len(g.plan)+2 <= count && g.chance(10):
			g.plan = append(g.plan, g.restartInPartition(at, length)...)
		case g.chance(2):
			g.plan = append(g.plan, g.possible(g.linkFault, at, length))
		default:
			g.plan = append(g.plan, g.possible(g.processFault, at, length))
		}
	}
}

func (g *generator) inPairs(count int) {
	pairs := min((count+1)/2, max(int(g.GST/(2*g.Calm)), 1))
	span := g.GST / time.Duration(pairs)
	for i := range pairs {
		end := span * time.Duration(i+1)
		at := (end - span + min(g.Calm, span/2)).Truncate(g.grain)
		room := end - at
		alone := 2*i+1 == count
		if !alone && g.chance(10) {
			g.plan = append(g.plan, g.restartInPartition(at, g.between(room/2, room))...)
			continue
		}
		g.morePairs = i+1 < pairs
		onLinks := !alone || g.chance(2)
		if onLinks {
			g.plan = append(g.plan, g.possible(g.linkFault, at, g.between(room/2, room)))
		}
		if !alone || !onLinks {
			later := at + g.between(room/4, room/2)
			g.plan = append(g.plan, g.possible(g.processFault, later, g.between(room/4, end-later)))
		}
	}
}

// possible draws until it has a fault that the bounds allow. A silence lasts until
// the validators notice it, so in a calm plan no pair may follow one.
func (g *generator) possible(draw func(at, length time.Duration) Fault, at, length time.Duration) Fault {
	for {
		f := draw(at, length)
		lacksHooks := g.BlackBox && f.NeedsHooks() != ""
		spoilsCalm := f.Silence && g.morePairs
		if !lacksHooks && !spoilsCalm {
			return f
		}
	}
}

// between draws a multiple of the grain from low to high, or the one below high.
func (g *generator) between(low, high time.Duration) time.Duration {
	first, last := (low+g.grain-1)/g.grain, high/g.grain
	if first >= last {
		return last * g.grain
	}
	return (first + time.Duration(g.rng.Int64N(int64(last-first)+1))) * g.grain
}

// chance is true once in n times.
func (g *generator) chance(n int) bool { return g.rng.IntN(n) == 0 }

// some draws count of the validators in from, in order.
func (g *generator) some(from []int, count int) []int {
	drawn := g.shuffled(from)[:count]
	slices.Sort(drawn)
	return drawn
}

func (g *generator) shuffled(nodes []int) []int {
	nodes = slices.Clone(nodes)
	g.rng.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
	return nodes
}

// targets draws one validator that is not faulty more often than several.
func (g *generator) targets() Nodes {
	if g.chance(3) {
		return g.some(g.alive, 1+g.rng.IntN(len(g.alive)))
	}
	return g.some(g.alive, 1)
}
