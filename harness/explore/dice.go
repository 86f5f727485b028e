package explore

import (
	"math/rand/v2"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// dice is a lineage's one source of randomness.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// pick is uniform; repeat a choice to weigh it.
func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// near returns one of the thresholds, or a number just beside it.
func (d dice) near(thresholds ...int) int {
	return pick(d, thresholds...) + pick(d, -1, -1, 0, 0, 0, 1)
}

// some returns count of the validators in from, or all if there are fewer.
func (d dice) some(from committee.Set, count int) (chosen committee.Set) {
	all := from.Members()
	d.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return committee.SetOf(all[:max(min(count, len(all)), 0)]...)
}

func everyone(c committee.Committee) committee.Set { return 1<<c.Size() - 1 }
