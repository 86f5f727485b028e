package scenario

import (
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/workloads"
)

// The limits of a scenario. Package nemesis has those of a fault.
const (
	maxFile        = 1 << 20
	maxScripts     = 256 << 10 // all of a scenario's together
	maxName        = 100
	maxDescription = 2000
	maxLabels      = 32
	maxFaults      = 1000
	maxSteer       = 2000
	maxRound       = 10_000_000
	maxMessages    = 50_000_000
	maxBurstBytes  = 256 << 20
	maxTime        = 24 * time.Hour
	maxDelta       = time.Minute
	minStep        = time.Microsecond
)

var labelPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,39}$`)

// Validate says why s, once resolved, cannot be run. That includes leaving the
// fault model without expecting a violation.
func (s Scenario) Validate() error {
	if p := s.Resolve().check(); p != nil {
		return p
	}
	return nil
}

func (s Scenario) check() *problem {
	for _, check := range [...]func(*Scenario) *problem{
		checkIdentity, checkCommittee, checkFaults, checkRanges, checkLimits, checkLatency,
		checkWorkload, checkByzantine, checkSteer, checkSchedule, checkModel,
	} {
		if p := check(&s); p != nil {
			return p
		}
	}
	return nil
}

func checkIdentity(s *Scenario) *problem {
	switch {
	case s.Format != Format:
		return wrong("format", "format %d is not supported; this build reads format %d", s.Format, Format)
	case strings.TrimSpace(s.Name) == "":
		return wrong("name", "a scenario needs a name")
	case len(s.Name) > maxName || !utf8.ValidString(s.Name) || strings.ContainsFunc(s.Name, unicode.IsControl):
		return wrong("name", "a name is one line of at most %d bytes", maxName)
	case len(s.Description) > maxDescription:
		return wrong("description", "this is longer than the limit of %d bytes", maxDescription)
	case s.Expect != Pass && s.Expect != Violation:
		return wrong("expect", "%q is neither %s nor %s", clip(string(s.Expect)), Pass, Violation)
	case s.Needs != "" && s.Needs != Process && s.Needs != Simulator:
		return wrong("needs", "use %s or %s, not %q", Process, Simulator, clip(string(s.Needs)))
	case len(s.Labels) > maxLabels:
		return wrong("labels", "the limit is %d labels", maxLabels)
	}
	for i, label := range s.Labels {
		if !labelPattern.MatchString(label) {
			return wrong(item("labels", i), "%q is not a label: use up to 40 letters, digits, '-', '_' and '.'", clip(label))
		}
	}
	return nil
}

func checkCommittee(s *Scenario) *problem {
	if _, err := committee.New(1, 1, s.Protocol); err != nil {
		return &problem{path: "protocol", cause: err}
	}
	if _, err := committee.NewOfSize(s.Committee.F, s.Committee.P, s.Committee.N, s.Protocol); err != nil {
		return &problem{path: "committee", cause: err}
	}
	return nil
}

func checkLimits(s *Scenario) *problem {
	for _, kind := range limits.All() {
		if value, info := s.Limits.Get(kind), kind.Info(); value != 0 {
			if p := within(bound[int]{child("limits", info.Key), value, info.Least, info.Greatest}); p != nil {
				return p
			}
		}
	}
	return nil
}

type bound[T int | time.Duration] struct {
	path             string
	value, low, high T
}

func within[T int | time.Duration](bounds ...bound[T]) *problem {
	for _, b := range bounds {
		if b.value < b.low || b.value > b.high {
			return wrong(b.path, "%v is not between %v and %v", b.value, b.low, b.high)
		}
	}
	return nil
}

func checkRanges(s *Scenario) *problem {
	if p := within([]bound[time.Duration]{
		{"delta", s.Delta, time.Millisecond, maxDelta},
		{"link_delay", s.LinkDelay, 0, maxDelta},
		{"min_round", s.MinRound, minStep, s.Delta},
		{"gst", s.GST, 0, maxTime},
		{"duration", s.Duration, time.Millisecond, maxTime},
		{"grace", s.Grace, s.Delta, maxTime},
		{"workload.timeout", s.Workload.Timeout, time.Millisecond, time.Hour},
	}...); p != nil {
		return p
	}
	w := &s.Workload
	return within([]bound[int]{
		{"window", s.Window, 0, 100_000},
		{"memory_mib", s.MemoryMiB, 1, 1 << 20},
		{"workload.rate", w.Rate, 1, 1_000_000},
		{"workload.size", w.Size, workloads.MinSize, block.MaxMessage},
		{"workload.burst", w.Burst, 1, 100_000},
		{"workload.retries", w.Retries, 0, 1000},
		{"workload.keys", w.Keys, 0, 1 << 16},
	}...)
}

func checkLatency(s *Scenario) *problem {
	n := s.Members().Size()
	switch l := s.Latency; {
	case l.Preset != "" && (l.Preset != WideArea || len(l.Matrix) > 0):
		return wrong("latency", "unknown preset %q: use %s, or a matrix", clip(l.Preset), WideArea)
	case len(l.Matrix) > 0 && len(l.Matrix) != n:
		return wrong("latency", "the matrix needs a row for each of %d validators, and has %d", n, len(l.Matrix))
	}
	for i, row := range s.Latency.Matrix {
		if len(row) != n {
			return wrong(item("latency", i), "the row needs %d delays, and has %d", n, len(row))
		}
		if slices.Min(row) < 0 || slices.Max(row) > maxDelta {
			return wrong(item("latency", i), "each delay is between 0s and %v", maxDelta)
		}
	}
	return nil
}
