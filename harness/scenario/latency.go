package scenario

import (
	"math/rand/v2"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// wideArea holds round figures, in milliseconds one way, for five regions:
// eastern and western North America, Europe, East Asia and South America.
// Validator i is in region i mod 5.
var wideArea = [5][5]time.Duration{
	{1, 35, 40, 75, 60},
	{35, 1, 70, 55, 90},
	{40, 70, 1, 110, 95},
	{75, 55, 110, 1, 130},
	{60, 90, 95, 130, 1},
}

// Links returns the state without faults of every ordered pair of a resolved
// scenario, by sender and then by receiver.
func (s Scenario) Links() []nemesis.LinkState {
	n := s.Members().Size()
	links := make([]nemesis.LinkState, 0, n*(n-1))
	for from := range n {
		for to := range n {
			if from != to {
				links = append(links, nemesis.LinkState{Link: nemesis.Link{From: from, To: to}, Delay: s.LinkDelay + s.Latency.between(from, to)})
			}
		}
	}
	return links
}

func (l Latency) between(from, to int) time.Duration {
	switch {
	case l.Preset == WideArea:
		return wideArea[from%len(wideArea)][to%len(wideArea)] * time.Millisecond
	case len(l.Matrix) > 0:
		return l.Matrix[from][to]
	}
	return 0
}

// DrawLatency returns a matrix for n validators whose delays are at most `most`.
// It has one of three shapes: a far validator, two far regions, or each link on its own.
func DrawLatency(rng *rand.Rand, n int, most time.Duration) Latency {
	var delay func(from, to int) time.Duration
	onlyIf := func(far bool) time.Duration {
		if far {
			return most
		}
		return 0
	}
	switch chosen := rng.IntN(n); rng.IntN(3) {
	case 0:
		delay = func(from, to int) time.Duration { return onlyIf(from == chosen || to == chosen) }
	case 1:
		inFirstRegion := func(node int) bool { return (node+chosen)%n < n/2 }
		delay = func(from, to int) time.Duration { return onlyIf(inFirstRegion(from) != inFirstRegion(to)) }
	default:
		delay = func(int, int) time.Duration {
			return (most * time.Duration(rng.IntN(5)) / 4).Truncate(time.Millisecond)
		}
	}
	matrix := make([][]time.Duration, n)
	for from := range matrix {
		matrix[from] = make([]time.Duration, n)
		for to := range n {
			if to != from {
				matrix[from][to] = delay(from, to)
			}
		}
	}
	return Latency{Matrix: matrix}
}
