package byzantine_test

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/node/committee"
)

func TestEveryBehaviorActsAndDoesNoHarmInALargerCommittee(t *testing.T) {
	for _, s := range []scenario.Scenario{
		{Committee: scenario.Committee{F: 2, P: 1, N: 8}},
		{Committee: scenario.Committee{F: 2, P: 1, N: 9}, Protocol: committee.Relaxed},
	} {
		for _, info := range byzantine.List() {
			if !info.BuiltIn {
				continue
			}
			light := map[string]params{
				"saboteur":         {"chains": byzantine.Int(2), "depth": byzantine.Int(6), "width": byzantine.Int(2)},
				"version-flood":    {"count": byzantine.Int(4), "size": byzantine.Int(0)},
				"orphan-flood":     {"count": byzantine.Int(4), "size": byzantine.Int(0)},
				"replayer":         {"age": byzantine.Int(2)},
				"lone-fast-commit": {"slot": byzantine.Int(5)},
			}[info.Name]
			s.Name, s.Seed, s.LinkDelay, s.Duration = info.Name, 1, 25*time.Millisecond, 500*time.Millisecond
			s.Workload.Rate = 20
			s.Byzantine = []byzantine.Spec{{Node: 5, Behavior: info.Name, Params: light}, {Node: 6, Behavior: info.Name, Params: light}}
			if info.Name == "lone-fast-commit" {
				s.Byzantine = s.Byzantine[:1] // only the slot's leader plays it
			}
			result, err := harness.Simulate(t.Context(), s, nil, harness.Options{})
			if err != nil || result.Verdict != checker.Pass {
				t.Errorf("%s at n=%d: %s %v", info.Name, s.Committee.N, result.Reason(), err)
			}
		}
	}
}

func TestTheForkNeedsOnlyOneAttackerTooManyAtSeven(t *testing.T) {
	s, err := scenario.Parse("test", []byte(`
name: fork
expect: violation
committee: {f: 2, p: 1}
link_delay: 25ms
duration: 1500ms
grace: 2s
byzantine: [{node: 4, behavior: fork}, {node: 5, behavior: fork}, {node: 6, behavior: fork}]
faults: [{at: 0s, for: 1s, partition: [[0, 1], [2, 3]], hold: true}]`))
	g := NewWithT(t)
	g.Expect(err).NotTo(HaveOccurred())
	result, err := harness.Simulate(t.Context(), s, nil, harness.Options{})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(result.Check(checker.TotalOrder).Verdict).To(Equal(checker.Fail), result.Reason())
}
