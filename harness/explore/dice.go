package explore

import (
	"math/bits"
	"math/rand/v2"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// dice is a lineage's one source of randomness.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// pick is uniform; repeat a choice to weigh it.
func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// weighted returns the index of one of the weights.
func (d dice) weighted(weights ...int) int {
	total := 0
	for _, weight := range weights {
		total += weight
	}
	index := 0
	for left := d.IntN(total); left >= weights[index]; index++ {
		left -= weights[index]
	}
	return index
}

// logUniform returns a number from low, which is positive, to high. Each doubling is
// as likely as any other. It uses integers, so that every platform draws the same.
func (d dice) logUniform(low, high int) int {
	from := low << d.IntN(bits.Len(uint(high/low)))
	return min(from+d.IntN(from), high)
}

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
