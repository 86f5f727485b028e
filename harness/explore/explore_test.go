package explore

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
)

func TestShardsTogetherEqualTheWhole(t *testing.T) {
	g := NewWithT(t)
	whole, _ := Search(t.Context(), Options{Seed: 3, Runs: 701, Workers: 1})
	var merged checker.Campaign
	for shard := range 3 {
		part, _ := Search(t.Context(), Options{Seed: 3, Runs: 701, Shard: shard, Shards: 3, Workers: 4})
		g.Expect(part.Done).To(And(Equal(part.Planned), BeNumerically("~", 701/3, 10)))
		merged.Merge(part)
	}
	g.Expect(merged.Done).To(Equal(701))
	g.Expect(merged.Fingerprint).To(Equal(whole.Fingerprint))
	other, _ := Search(t.Context(), Options{Seed: 4, Runs: 701})
	g.Expect(other.Fingerprint).NotTo(Equal(whole.Fingerprint))
}

func TestASmallCampaignPassesAndReachesEveryPoint(t *testing.T) {
	g := NewWithT(t)
	campaign, findings := Search(t.Context(), Options{Seed: 1, Runs: 5000})
	g.Expect(findings).To(BeEmpty())
	g.Expect(campaign.Verdict()).To(Equal(checker.Pass))
	g.Expect(checker.AllCoverage().Without(campaign.Coverage).Names()).To(BeEmpty())
}

func TestAnInterruptedCampaignIsInconclusive(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	campaign, _ := Search(ctx, Options{Seed: 1, Time: time.Hour, Progress: func(c checker.Campaign) {
		if c.Done == 10 {
			cancel()
		}
	}})
	verdict, _ := campaign.Verdict()
	NewWithT(t).Expect(verdict).To(Equal(checker.Inconclusive))
}

// A finding is only worth saving if its file means what was run.
func TestGeneratedScenariosSurviveTheirFiles(t *testing.T) {
	g, l, sizes := NewWithT(t), newLineage(1, 0), map[int]bool{}
	for run := range 300 {
		c := l.next(run)
		l.learn(c, checker.Coverage{})
		sizes[c.Members().Size()] = true
		parsed, err := scenario.Parse("generated.yaml", c.Marshal())
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(string(parsed.MarshalResolved())).To(Equal(string(c.MarshalResolved())))
	}
	g.Expect(sizes).To(Equal(map[int]bool{4: true, 7: true, 9: true, 12: true}))
}

func TestShrinkKeepsOnlyWhatTheFailureNeeds(t *testing.T) {
	g := NewWithT(t)
	s, err := scenario.Parse("noisy.yaml", []byte(`
name: noisy
expect: violation
committee: {f: 2, p: 1}
link_delay: 25ms
window: 2
grace: 2s
byzantine: [{node: 1, behavior: equivocator}]
faults:
  - {at: 200ms, for: 1s, delay: 300ms, jitter: 50ms}
  - {at: 2s, kill: [0, 2, 3, 6]}
  - {at: 1s, for: 500ms, pause: [4]}
workload: {rate: 300, burst: 5}`))
	g.Expect(err).NotTo(HaveOccurred())
	run, err := SaveShrunk(t.Context(), Finding{Scenario: s, Check: checker.Progress}, t.TempDir())
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(run.Failed()).To(ContainElement(checker.Progress))
	shrunk, err := scenario.Load(filepath.Join(run.Dir, ShrunkFile))
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(shrunk.Members().Size()).To(Equal(4))
	g.Expect(shrunk.Byzantine).To(BeEmpty())
	g.Expect(shrunk.Faults).To(ConsistOf(Satisfy(func(f nemesis.Fault) bool { return len(f.Kill) == 2 })))
	g.Expect(shrunk.Workload.Rate).To(Equal(20))

	s.Faults = nil
	_, err = shrink(t.Context(), s, "")
	g.Expect(err).To(MatchError(ErrNoFailure))
}

func TestThePapersClaimsHold(t *testing.T) {
	g := NewWithT(t)
	claims, err := Claims(t.Context(), func(ctx context.Context, s scenario.Scenario) (checker.Result, error) {
		return harness.Simulate(ctx, s, nil, harness.Options{})
	})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(claims).To(HaveLen(2 * (2 + 3 + 3 + 4)))
	for _, c := range claims {
		rule, delays := "slow", 3.0
		if c.Protocol == committee.FinWhale && c.Crashed <= c.P {
			rule, delays = "fast", 2
		}
		g.Expect([]string{c.Rule, string(c.Verdict)}).To(Equal([]string{rule, "pass"}), "%+v", c)
		g.Expect(c.Delays).To(BeNumerically("~", delays, 0.05), "%+v", c)
	}
}
