package explore

import (
	"path/filepath"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

func attackBy(b byzantine.Spec) []scenario.Scenario {
	b.Node = 3
	return []scenario.Scenario{{Name: "mine", LinkDelay: 40 * ms, Delta: 70 * ms, Duration: time.Second, Byzantine: []byzantine.Spec{b}}}
}

func script(source string) byzantine.Spec {
	return byzantine.Spec{Behavior: "mine.star", Source: source}
}

func TestEveryPartOfAScenarioIsVaried(t *testing.T) {
	g, around := NewWithT(t), attackBy(byzantine.Spec{Behavior: "malformed-parents"})
	varied := map[string]bool{}
	for _, c := range draw(Options{Around: around}, 0, 200) {
		g.Expect(c.Byzantine).To(HaveEach(HaveField("Behavior", "malformed-parents")))
		for part, differs := range map[string]bool{
			"parameters": len(c.Byzantine[0].Params) > 0, "place": c.Byzantine[0].Node != 3, "allies": len(c.Byzantine) > 1,
			"committee": c.Members().Size() != 4, "faults": len(c.Faults) > 0, "steering": len(c.Steer) > 0, "load": c.Workload.Rate != 100,
		} {
			varied[part] = varied[part] || differs
		}
	}
	g.Expect(varied).To(HaveEach(true))

	around[0].Committee = scenario.Committee{F: 1, P: 1}
	for _, c := range draw(Options{Around: around}, 0, 100) {
		g.Expect(c.Members().Size()).To(Equal(4))
	}
}

func TestASearchSaysHowOftenTheAttackFired(t *testing.T) {
	for source, want := range map[string]checker.Verdict{
		"def send(v, to, block):\n    return to != 0\n": checker.Pass,
		"def send(v, to, block):\n    return True\n":    checker.Inconclusive,
	} {
		g := NewWithT(t)
		campaign, _ := Search(t.Context(), Options{Seed: 1, Runs: 20, Around: attackBy(script(source))})
		verdict, why := campaign.Verdict()
		g.Expect(verdict).To(Equal(want), why)
		g.Expect(campaign.Attacks).To(ConsistOf(HaveField("Runs", 20)))
		if want == checker.Inconclusive {
			g.Expect(why).To(Equal("mine.star never fired in 20 runs"))
		}
	}
}

func TestAScriptsErrorStopsTheSearch(t *testing.T) {
	g := NewWithT(t)
	broken := script("def accept(v, block):\n    fail(\"my mistake\")\n")
	campaign, findings := Search(t.Context(), Options{Seed: 1, Runs: 1000, Workers: 1, Around: attackBy(broken)})
	g.Expect([]int{campaign.Done, campaign.Errors}).To(Equal([]int{1, 1}))
	g.Expect(Save(t.Context(), t.TempDir(), &campaign, findings, true)).To(ConsistOf(HaveField("Error", ContainSubstring("my mistake"))))
}

func TestMaximizeSavesAWorseCaseThanTheScenarioItself(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	around := attackBy(byzantine.Spec{Behavior: "version-flood", Params: map[string]byzantine.Value{"count": byzantine.Int(1), "size": byzantine.Int(64)}})
	plain, err := simulate(t.Context(), around[0])
	g.Expect(err).NotTo(HaveOccurred())

	campaign, findings := Search(t.Context(), Options{Seed: 1, Runs: 12, Around: around, Maximize: StoredBytes})
	g.Expect(campaign.Worst.Value).To(BeNumerically(">", plain.Stats.StoredBytes))
	_, err = Save(t.Context(), dir, &campaign, findings, true)
	g.Expect(err).NotTo(HaveOccurred())
	worst, err := scenario.Load(filepath.Join(dir, WorstFile))
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(simulate(t.Context(), worst)).To(HaveField("Stats.StoredBytes", BeEquivalentTo(campaign.Worst.Value)))
}

func TestWhatCannotBeSearchedIsRefused(t *testing.T) {
	for want, o := range map[string]Options{
		"unknown figure":       {Maximize: "harm"},
		"expects a violation":  {Around: []scenario.Scenario{{Name: "control", Expect: scenario.Violation}}},
		"needs real processes": {Around: []scenario.Scenario{{Name: "real", Needs: scenario.Process}}},
	} {
		NewWithT(t).Expect(o.Check()).To(MatchError(ContainSubstring(want)))
	}
}
