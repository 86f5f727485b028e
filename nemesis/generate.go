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
}

// Generate draws a plan that stays within the model: at most f validators are
// faulty, and all else has healed by GST.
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
}

func (g *generator) overlapping(count int) {
	for range count {
		at := g.between(0, g.GST-2*g.grain)
		length := g.between(2*g.grain, g.GST-at)
		if g.chance(2) {
			g.plan = append(g.plan, g.linkFault(at, length))
		} else {
			g.plan = append(g.plan, g.processFault(at, length))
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
		onLinks := !alone || g.chance(2)
		if onLinks {
			g.plan = append(g.plan, g.linkFault(at, g.between(room/2, room)))
		}
		if !alone || !onLinks {
			later := at + g.between(room/4, room/2)
			g.plan = append(g.plan, g.processFault(later, g.between(room/4, end-later)))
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
