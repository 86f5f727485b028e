package measure

import (
	"math"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/result"
)

func milliseconds(d time.Duration) float32 { return float32(float64(d) / 1e6) }

func roundedMS(d time.Duration) float64 { return round3(float64(d) / 1e6) }

// round3 keeps three decimals, which is all that a sample has.
func round3(x float64) float64 { return math.Round(x*1e3) / 1e3 }

// quantiles sorts samples and picks by nearest rank.
func quantiles(samples []float32) result.Quantiles {
	n := len(samples)
	if n == 0 {
		return result.Quantiles{}
	}
	slices.Sort(samples)
	rank := func(percent int) float64 { return round3(float64(samples[(n*percent+99)/100-1])) }
	return result.Quantiles{Count: n, Median: rank(50), P99: rank(99), Max: rank(100)}
}

// inUnits divides quantiles by a unit, and gives none if there is no unit.
func inUnits(q result.Quantiles, unit float64) result.Quantiles {
	if !(unit >= 1e-3) {
		return result.Quantiles{}
	}
	return result.Quantiles{Count: q.Count, Median: round3(q.Median / unit), P99: round3(q.P99 / unit), Max: round3(q.Max / unit)}
}
