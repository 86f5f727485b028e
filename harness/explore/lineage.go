package explore

import (
	"fmt"
	"math/rand/v2"

	"github.com/finwhale-bft/finwhale/checker"
)

// lineage is a sequence of runs in which coverage guides the later ones.
type lineage struct {
	dice
	corpus []specimen
	hits   map[string]int // runs that reached each point
}

type specimen struct {
	candidate
	points []string
}

func newLineage(seed uint64, index int) *lineage {
	return &lineage{dice: dice{rand.New(rand.NewPCG(seed, uint64(index)))}, hits: map[string]int{}}
}

// next returns a new scenario, or a mutation of one that reached rare points.
func (l *lineage) next(run int) candidate {
	const fresh = 8 // runs before there is enough to compare
	for {
		var c candidate
		if len(l.corpus) >= fresh && l.oneIn(2) {
			c = l.mutate(l.rarest())
		} else {
			c = l.generate()
		}
		c.Name, c.Seed = fmt.Sprintf("explored-%d", run), 1+uint64(l.Uint32())
		// A mutation can leave the fault model.
		if c.Validate() == nil {
			return c
		}
	}
}

func (l *lineage) learn(c candidate, coverage checker.Coverage) {
	points := coverage.Names()
	for _, point := range points {
		l.hits[point]++
	}
	l.corpus = append(l.corpus, specimen{candidate: c, points: points})
}

// rarest holds a small tournament. A point is worth less with each run that
// reaches it, so a specimen that has been mutated often gives way to others.
func (l *lineage) rarest() candidate {
	var best candidate
	bestScore := -1
	for range 4 {
		s, score := pick(l.dice, l.corpus...), 0
		for _, point := range s.points {
			score += 1 << 20 / (l.hits[point] * l.hits[point])
		}
		if score > bestScore {
			best, bestScore = s.candidate, score
		}
	}
	return best
}
