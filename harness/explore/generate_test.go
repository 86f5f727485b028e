package explore

import (
	"fmt"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// The indexes of a lineage of each kind.
const (
	shortLineage = 0
	longLineage  = longEvery - 1
)

// draw returns the scenarios of a lineage, mutations included, without running them.
func draw(o Options, index, count int) (drawn []candidate) {
	l := newLineage(newSpace(o), o.Seed, index)
	for run := range count {
		c := l.next(run)
		l.learn(c, &checker.Result{})
		drawn = append(drawn, c)
	}
	return drawn
}

// A finding is only worth saving if its file means what was run.
func TestGeneratedScenariosSurviveTheirFiles(t *testing.T) {
	g := NewWithT(t)
	onProcesses := Options{Harness: harness.Options{Backend: harness.Local}}
	for _, c := range slices.Concat(draw(Options{}, shortLineage, 200), draw(Options{}, longLineage, 200), draw(onProcesses, 0, 50)) {
		parsed, err := scenario.Parse("generated.yaml", c.Marshal())
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(string(parsed.MarshalResolved())).To(Equal(string(c.MarshalResolved())))
	}
}

func TestCommitteesOfAnySizeAreDrawn(t *testing.T) {
	var drawn []string
	for _, c := range draw(Options{}, shortLineage, 3000) {
		drawn = append(drawn, fmt.Sprint(c.Protocol, c.Members().Size()))
	}
	slices.Sort(drawn)
	NewWithT(t).Expect(slices.Compact(drawn)).To(ContainElements(
		"finwhale4", "finwhale5", "finwhale6", "finwhale7", "finwhale8", "finwhale9", "finwhale11", "finwhale12",
		"finwhale-relaxed6", "finwhale-relaxed9", "mysticeti4",
	))
}

func TestLongRunsDifferInKind(t *testing.T) {
	kinds := map[string]func(candidate) bool{
		"thousands of rounds":   func(c candidate) bool { return c.plannedRounds() >= 2000 },
		"heavy load":            func(c candidate) bool { return c.Workload.Rate >= 2000 },
		"the largest messages":  func(c candidate) bool { return c.Workload.Size == block.MaxMessage },
		"far links":             func(c candidate) bool { return c.LinkDelay >= 100*ms },
		"uneven links":          func(c candidate) bool { return len(c.Latency.Matrix) > 0 },
		"the default limits":    func(c candidate) bool { return c.Limits == limits.Limits{} },
		"an outage of 10s":      func(c candidate) bool { return len(c.Faults) > 0 && c.Faults[0].For >= 10_000*ms },
		"a chain of 500 rounds": func(c candidate) bool { return len(c.Byzantine) > 0 && c.Byzantine[0].Params["depth"].Int >= 500 },
	}
	for _, kind := range limits.All() {
		kinds["the least "+kind.String()] = func(c candidate) bool { return c.Limits.Get(kind) == kind.Info().Least }
	}
	drawn := draw(Options{}, longLineage, 1000)
	for name, isOfKind := range kinds {
		if !slices.ContainsFunc(drawn, isOfKind) {
			t.Errorf("no run has %s", name)
		}
	}
	for _, c := range drawn {
		if c.Workload.Rate > max(c.MaxRate(), 1) {
			t.Fatalf("the committee cannot carry this load:\n%s", c.Marshal())
		}
	}
}

func TestABlackBoxGetsNothingThatNeedsHooks(t *testing.T) {
	g, twins := NewWithT(t), 0
	on := harness.Options{Backend: harness.Local, BlackBox: true}
	for _, c := range draw(Options{Harness: on}, 0, 60) {
		g.Expect(on.Unsupported(c.Scenario)).To(Succeed())
		twins += len(c.Byzantine)
	}
	g.Expect(twins).To(BeNumerically(">", 0))
}

func TestFeedbackFavorsTheRunWithTheRecord(t *testing.T) {
	l := newLineage(newSpace(Options{}), 1, longLineage)
	for run := range 40 {
		var result checker.Result
		result.Stats.LongestHaltMS = float64(min(run, 40-run))
		l.learn(l.next(run), &result)
	}
	chosen := 0
	for range 1000 {
		if l.promising().Name == "explored-20" {
			chosen++
		}
	}
	// Without feedback it would be chosen 25 times.
	NewWithT(t).Expect(chosen).To(BeNumerically(">", 75))
}

func TestLogUniformStaysWithinItsBoundsAndReachesBoth(t *testing.T) {
	d := newLineage(newSpace(Options{}), 1, 0).dice
	for _, bounds := range [][2]int{{1, 1}, {1, 8}, {3, 100}, {20, 21}} {
		var drawn []int
		for range 1000 {
			drawn = append(drawn, d.logUniform(bounds[0], bounds[1]))
		}
		if got := [2]int{slices.Min(drawn), slices.Max(drawn)}; got != bounds {
			t.Errorf("asked for %v, and got %v", bounds, got)
		}
	}
}

func TestTheFirstEightRealRunsKillAtEveryPoint(t *testing.T) {
	for seed := range uint64(10) {
		l := newLineage(newSpace(Options{Harness: harness.Options{Backend: harness.Local}}), seed, 0)
		for run := range 8 {
			if run == 4 && slices.ContainsFunc(aroundTheCore, func(name string) bool { return l.tried[name] == 0 }) {
				t.Errorf("after four runs, seed %d has tried only %v", seed, l.tried)
			}
			l.learn(l.next(run), &checker.Result{})
		}
		for _, point := range nemesis.Points() {
			if l.tried["when "+string(point)] == 0 {
				t.Errorf("seed %d never tries %s", seed, point)
			}
		}
	}
}

func TestARealRunLosesAnOwnBlockBeforeItsOtherKillsInWrites(t *testing.T) {
	g, met := NewWithT(t), 0
	for seed := range uint64(5) {
		c := draw(Options{Seed: seed, Harness: harness.Options{Backend: harness.Local}}, 0, 1)[0]
		for _, f := range c.Faults {
			if f.When == nemesis.BeforeSync && f.Disk == nemesis.LoseUnsynced {
				met++
				aimed := And(HaveField("When", nemesis.BlockWritten), HaveField("Disk", f.Disk), HaveField("At", BeNumerically("<", f.At)))
				g.Expect(c.Faults).To(ContainElement(aimed), "%s", c.Marshal())
			}
		}
	}
	g.Expect(met).To(BeNumerically(">", 0))
}

// A kill that came late would close the connection before its ends had compared it.
func TestARealOverflowLeavesEachKillInAWriteASecondToRestart(t *testing.T) {
	g, met := NewWithT(t), 0
	for seed := range uint64(5) {
		c := draw(Options{Seed: seed, Harness: harness.Options{Backend: harness.Local}}, 0, 1)[0]
		for _, overflow := range c.Faults {
			for _, kill := range c.Faults {
				if overflow.Overflow && kill.When == nemesis.BeforeSync {
					met++
					restarted := kill.End(c.Members().Size()) + time.Duration(kill.Times)*time.Second
					g.Expect(overflow.At).To(BeNumerically(">", restarted), "%s", c.Marshal())
				}
			}
		}
	}
	g.Expect(met).To(BeNumerically(">", 0))
}
