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
	whole, _ := Search(t.Context(), Options{Seed: 3, Runs: 131, Workers: 1})
	g.Expect(whole.Verdict()).To(Equal(checker.Pass))
	var merged checker.Campaign
	for shard := range 3 {
		part, _ := Search(t.Context(), Options{Seed: 3, Runs: 131, Shard: shard, Shards: 3, Workers: 4})
		g.Expect(part.Done).To(And(Equal(part.Planned), BeNumerically("~", 131/3, 2)))
		merged.Merge(part)
	}
	g.Expect(merged.Done).To(Equal(131))
	g.Expect(merged.Fingerprint).To(Equal(whole.Fingerprint))

	one, _ := Search(t.Context(), Options{Seed: 3, Runs: 5})
	other, _ := Search(t.Context(), Options{Seed: 4, Runs: 5})
	g.Expect(other.Fingerprint).NotTo(Equal(one.Fingerprint))
}

func TestASmallCampaignFindsNothingAndReachesEveryPoint(t *testing.T) {
	g := NewWithT(t)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	campaign, findings := Search(ctx, Options{Seed: 1, Runs: 20_000, Progress: func(c checker.Campaign) {
		if c.Coverage == checker.AllCoverage() {
			stop()
		}
	}})
	g.Expect(findings).To(BeEmpty())
	g.Expect(campaign.Passed).To(BeNumerically(">", 4*campaign.Inconclusive))
	g.Expect(checker.AllCoverage().Without(campaign.Coverage).Names()).To(BeEmpty())
	t.Logf("every point was reached after %d runs", campaign.Done)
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

func TestCPUTimeBoundsACampaign(t *testing.T) {
	g, before := NewWithT(t), cpuTime()
	campaign, _ := Search(t.Context(), Options{Seed: 1, CPUTime: 50 * time.Millisecond, Workers: 1})
	g.Expect(cpuTime() - before).To(BeNumerically(">=", 50*time.Millisecond))
	g.Expect(campaign.Done).To(BeNumerically(">", 0))
	g.Expect(campaign.Interrupted).To(BeFalse())
}

func TestACampaignThatNeverEndedIsInconclusive(t *testing.T) {
	verdict, _ := Plan(Options{Seed: 1, Runs: 100}).Verdict()
	NewWithT(t).Expect(verdict).To(Equal(checker.Inconclusive))
}

func TestAnInterruptLosesNoFinding(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	campaign := checker.Campaign{Done: 1, Failed: 1, Failures: []checker.Failure{{Check: checker.Progress}}}
	finding := Finding{Check: checker.Progress, Scenario: scenario.Scenario{Name: "explored-0", Seed: 5}}
	_, err := Save(ctx, dir, &campaign, []Finding{finding}, true)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(checker.ReadCampaign(dir)).To(HaveField("Failed", 1))
	g.Expect(filepath.Glob(filepath.Join(dir, "explored-0*"))).To(HaveLen(1))
}

func TestShrinkKeepsOnlyWhatTheFailureNeeds(t *testing.T) {
	g := NewWithT(t)
	s, err := scenario.Parse("noisy.yaml", []byte(`
name: noisy
expect: violation
committee: {f: 2, p: 1}
link_delay: 25ms
window: 2
limits: {orphans: 4, horizon: 8}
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
	g.Expect(shrunk.Limits).To(BeZero())
	g.Expect(shrunk.Workload.Rate).To(Equal(20))

	s.Faults = nil
	_, err = SaveShrunk(t.Context(), Finding{Scenario: s}, t.TempDir())
	g.Expect(err).To(MatchError(ErrNoFailure))
}

func simulate(ctx context.Context, s scenario.Scenario) (checker.Result, error) {
	return harness.Simulate(ctx, s, nil, harness.Options{})
}

func TestTheAttackOnTheDirectSkipWorksOnlyAtTheLeastSize(t *testing.T) {
	g := NewWithT(t)
	claims, err := SkipClaims(t.Context(), simulate)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(claims).To(HaveLen(4))
	for _, c := range claims {
		least := c.N == 3*c.F+2*c.P-1
		g.Expect(c.Verdict).To(Equal(checker.Pass), "%+v", c)
		g.Expect([]bool{c.Blocked > 0, c.Skipped > 0}).To(Equal([]bool{least, !least}), "%+v", c)
	}
}

func TestThePapersClaimsHold(t *testing.T) {
	g := NewWithT(t)
	claims, err := Claims(t.Context(), simulate)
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
