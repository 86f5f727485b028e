package checker

import (
	"math"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// rules lists the decision rules in the order of RuleCounts and of their coverage points.
var rules = [...]history.Rule{history.Fast, history.Slow, history.DirectSkip,
	history.IndirectCertificate, history.IndirectEvidence, history.IndirectSkip}

func ruleIndex(rule history.Rule) int { return slices.Index(rules[:], rule) }

func (c *RuleCounts) of(rule int) *int {
	return [...]*int{&c.Fast, &c.Slow, &c.DirectSkip, &c.IndirectCertificate, &c.IndirectEvidence, &c.IndirectSkip}[rule]
}

// Commits returns the count of the four rules that commit.
func (c RuleCounts) Commits() int {
	return c.Fast + c.Slow + c.IndirectCertificate + c.IndirectEvidence
}

// maxKinds bounds the kinds of act or rejection that are counted apart.
const maxKinds = 64

func count(m *map[string]int, kind string) {
	if len(*m) >= maxKinds && (*m)[kind] == 0 {
		kind = "other"
	}
	put(m, kind, (*m)[kind]+1)
}

func milliseconds(d time.Duration) float32 { return float32(float64(d) / 1e6) }

// round3 keeps three decimals, which is all that a sample has.
func round3(x float64) float64 { return math.Round(x*1e3) / 1e3 }

// quantiles sorts samples and picks by nearest rank.
func quantiles(samples []float32) Quantiles {
	n := len(samples)
	if n == 0 {
		return Quantiles{}
	}
	slices.Sort(samples)
	rank := func(percent int) float64 { return round3(float64(samples[(n*percent+99)/100-1])) }
	return Quantiles{Count: n, Median: rank(50), P99: rank(99), Max: rank(100)}
}

func (q Quantiles) over(unit float64) Quantiles {
	if !(unit >= 1e-3) {
		return Quantiles{}
	}
	return Quantiles{q.Count, round3(q.Median / unit), round3(q.P99 / unit), round3(q.Max / unit)}
}

// measure completes the figures that no check needed.
func (c *Checker) measure() {
	s := &c.stats
	s.DurationMS = float64(c.now) / 1e6
	s.Committed, s.Skipped = s.Slots.Commits(), s.Slots.DirectSkip+s.Slots.IndirectSkip
	if commits := s.Marks.Commits(); commits > 0 {
		s.FastShare = float64(s.Marks.Fast) / float64(commits)
	}
	s.LinkDelayMS = quantiles(c.linkDelays).Median
	s.CommitDelays, s.CommitNominalDelays = s.CommitMS.over(s.LinkDelayMS), s.CommitMS.over(c.header.LinkDelayMS)

	ops := &c.operations.list
	latencies := make([]float32, 0, ops.Len())
	for i := range ops.Len() {
		o := ops.At(i)
		if !c.honest.Has(o.node) {
			continue
		}
		s.Submitted++
		s.Retries += int(o.attempts) - 1
		if o.acked {
			s.Acknowledged++
		} else if o.refused() {
			s.Refused++
		}
		if o.message != 0 && c.messages.at(o.message).homed {
			latencies = append(latencies, milliseconds(c.messages.at(o.message).homeAt-o.invokedAt))
		}
	}
	s.ClientMS = quantiles(latencies)
	if ops.Len() > 0 && c.messages.lastEverywhere > ops.At(0).invokedAt {
		s.Throughput = round3(float64(s.Delivered) / (c.messages.lastEverywhere - ops.At(0).invokedAt).Seconds())
	}
}
