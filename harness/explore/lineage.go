package explore

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/nemesis"
)

const (
	// The last lineage of each longEvery makes long runs. Each costs as much as dozens of short
	// ones, so this gives them about half of the time. It is a prime, so that shards get
	// equal parts of them.
	longEvery = 11
	// freshRuns is how many runs a lineage makes before there is enough to compare.
	freshRuns = 8
	// maxWorkToMutate keeps a lineage from spending its time on its costliest run, which
	// would hold most records. It is about a third of a second on the simulator.
	maxWorkToMutate = 100_000
)

// lineage is a sequence of runs in which the earlier ones guide the later ones.
type lineage struct {
	generator
	long   bool
	turn   int // picks the next of the user's scenarios
	corpus []specimen
	// hits counts the runs that reached each coverage point, and tried those that had
	// each ingredient.
	hits, tried map[string]int
	// records holds the run with the most of each figure.
	records map[Figure]record
}

type specimen struct {
	candidate
	points []string
}

type record struct {
	candidate
	value float64
}

func newLineage(s *space, seed uint64, index int) *lineage {
	return &lineage{
		generator: generator{dice: dice{rand.New(rand.NewPCG(seed, uint64(index)))}, space: s},
		long:      index%longEvery == longEvery-1 || s.maximize != "",
		turn:      index,
		hits:      map[string]int{}, tried: map[string]int{}, records: map[Figure]record{},
	}
}

// next returns the scenario of a run: a new one, or a mutation of one that stood out.
func (l *lineage) next(run int) candidate {
	var c candidate
	switch {
	case len(l.corpus) < max(freshRuns, len(l.around)):
		c = l.fresh()
	case l.maximize != "" && !l.oneIn(4):
		c = l.valid(func() candidate { return l.mutate(l.records[l.maximize].candidate) })
	case l.real && !l.oneIn(4), l.oneIn(2):
		c = l.fresh()
	default:
		c = l.valid(func() candidate { return l.mutate(l.promising()) })
	}
	c.Name, c.Seed = fmt.Sprintf("explored-%d", run), 1+uint64(l.Uint32())
	return c
}

// valid draws until it has a scenario that may run. A mutation can leave the fault model.
func (l *lineage) valid(draw func() candidate) candidate {
	for {
		c := draw()
		if c.Name = "explored"; l.holds(c) {
			return c
		}
	}
}

// fresh returns a new scenario.
func (l *lineage) fresh() candidate {
	switch {
	case len(l.around) > 0:
		// The scenarios take turns, so that even a short search tries each.
		l.turn++
		return l.valid(func() candidate { return l.variation(l.around[l.turn%len(l.around)]) })
	case l.real:
		return l.realRun()
	case l.long:
		return l.valid(l.longRun)
	}
	return l.valid(l.shortRun)
}

// realRun draws for real processes. The simulator is better at rules and limits, so most
// of these runs are about faults, which is what reaches the code around the core.
func (l *lineage) realRun() candidate {
	// Each kind of fault comes once before anything else, which takes about six runs.
	plan := l.leastTried()
	switch kind := l.weighted(4, 3, 1); {
	case kind == 0 || l.novelty(plan.ingredients()) > 0:
		return plan
	case kind == 1:
		return l.valid(l.longRun)
	}
	return l.valid(l.shortRun)
}

// leastTried draws many fault plans for one cluster, and takes the one whose ingredients
// were tried least. Real runs are too few to leave that to chance.
func (l *lineage) leastTried() (best candidate) {
	const draws = 1000
	cluster, bestScore := l.valid(l.faultRun), -1
	for range draws {
		c := l.valid(func() candidate {
			c := cluster
			l.planFaults(&c)
			return c
		})
		// One that was never tried outweighs any number that were.
		names := c.ingredients()
		if score := l.novelty(names)<<30 + rarity(names, l.tried); score > bestScore {
			best, bestScore = c, score
		}
	}
	return best
}

// aroundTheCore are the ingredients that aim at the store, the driver and the transport.
// The simulator has only models of those, so real processes try them first.
var aroundTheCore = []string{
	"when " + string(nemesis.BeforeSync), "when " + string(nemesis.AfterSync), "overflow", "misroute", "misroute to a stranger",
}

// novelty weighs the ingredients that were never tried.
func (l *lineage) novelty(ingredients []string) (score int) {
	for _, name := range ingredients {
		switch {
		case l.tried[name] > 0:
		case slices.Contains(aroundTheCore, name):
			score += 10
		default:
			score++
		}
	}
	return score
}

// rarity is worth less for each name with each time that it was counted.
func rarity(names []string, counts map[string]int) (score int) {
	for _, name := range names {
		times := counts[name] + 1
		score += 1 << 20 / (times * times)
	}
	return score
}

// ingredients names the kinds of fault in c, and their variants.
func (c candidate) ingredients() (names []string) {
	for _, f := range c.Faults {
		kind := string(f.Kind())
		if slices.Contains(f.Misroute, nemesis.Stranger) {
			kind += " to a stranger"
		}
		names = append(names, kind, "disk "+string(f.Disk), "again "+string(f.Again))
		// A kill at a point shows the most if it also loses what was not synced.
		if f.Disk == nemesis.LoseUnsynced {
			names = append(names, "when "+string(f.When))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (l *lineage) learn(c candidate, result *checker.Result) {
	points := result.Coverage.Names()
	for _, point := range points {
		l.hits[point]++
	}
	if l.real {
		for _, name := range c.ingredients() {
			l.tried[name]++
		}
	}
	// The mutations of a failure would mostly find it again.
	costly := l.maximize == "" && work(&result.Stats) > maxWorkToMutate
	if costly || result.Verdict == checker.Fail || result.Error != "" {
		return
	}
	l.corpus = append(l.corpus, specimen{candidate: c, points: points})
	for _, figure := range Figures() {
		// A tie goes to the newer run, so that the search moves on across a plateau.
		if value := figure.Of(&result.Stats); value >= l.records[figure].value {
			l.records[figure] = record{candidate: c, value: value}
		}
	}
}

// work estimates what a run cost to simulate, in history events. Unlike a clock, it
// gives the same on every machine.
func work(stats *checker.Stats) int {
	const bytesPerEvent = 500 // sending these costs about as much as one
	total := stats.Events + int(stats.SentBytes/bytesPerEvent)
	for _, acts := range stats.Acts {
		total += acts
	}
	return total
}

// favorsExtremes is false for short runs, which have no room for any.
func (l *lineage) favorsExtremes() bool { return l.long || l.real || len(l.around) > 0 }

// promising returns a run that holds a record, or one that reached rare points.
func (l *lineage) promising() candidate {
	if l.favorsExtremes() && !l.oneIn(3) {
		return l.records[pick(l.dice, Figures()...)].candidate
	}
	return l.rarest()
}

// rarest holds a small tournament. A point is worth less with each run that
// reaches it, so a specimen that has been mutated often gives way to others.
func (l *lineage) rarest() (best candidate) {
	bestScore := -1
	for range 4 {
		s := pick(l.dice, l.corpus...)
		if score := rarity(s.points, l.hits); score > bestScore {
			best, bestScore = s.candidate, score
		}
	}
	return best
}
