package result

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/checker/internal/checks"
	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
)

const format1 = "testdata/format1"

func TestFormat1(t *testing.T) {
	run, err := ReadRun(format1)
	if err != nil || !run.AsExpected() || run.Check(checks.Decisions).Witness.Slot != 2 || run.Stats.Committed == 0 || !run.Coverage.Has("rule/fast") {
		t.Errorf("%v\n%v", err, run)
	}
	c, err := ReadCampaign(format1)
	if verdict, _ := c.Verdict(); err != nil || verdict != Fail || c.Shard != 1 || c.Fingerprint != 0xdacbf68baa338025 || c.Failures[0].Run != 4 {
		t.Errorf("%v: %+v", err, c)
	}
	m, err := ReadMutants(format1)
	if err != nil || !m.UnmodifiedPassed || m.Bugs[0] != (Mutant{Name: "anchor-too-near", Caught: true, Check: checks.Decisions, Runs: 12, CPUSeconds: 0.5, ShrunkLines: 9}) {
		t.Errorf("%v: %+v", err, m)
	}

	dir := t.TempDir()
	for _, err := range []error{run.Write(dir), c.Write(dir), m.Write(dir)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	run2, _ := ReadRun(dir)
	c2, _ := ReadCampaign(dir)
	m2, _ := ReadMutants(dir)
	if !reflect.DeepEqual(run, run2) || !reflect.DeepEqual(c, c2) || !reflect.DeepEqual(m, m2) {
		t.Error("what was written reads back differently")
	}
}

func TestALaterFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, RunFile), []byte(`{"format": 2, "verdict": 1}`), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadRun(dir); err == nil || !strings.Contains(err.Error(), "result.json: format 2") {
		t.Errorf("got %v", err)
	}
}

func TestShardsAddUpToTheWholeInAnyOrder(t *testing.T) {
	results := make([]Result, 100)
	points := coverage.All().Names()
	var whole, merged, other Campaign
	var shards [3]Campaign
	for i := range results {
		results[i] = Result{Verdict: []Verdict{Pass, Fail, Inconclusive}[i%7%3], Stats: Stats{Events: i * i, Committed: i}}
		results[i].Coverage, _ = coverage.Of(points[i%len(points)])
		whole.Add(i, &results[i])
	}
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(len(results)) {
		shards[i%3].Add(i, &results[i])
		other.Add(i^1, &results[i])
	}
	for _, shard := range shards {
		merged.Merge(shard)
	}
	if !reflect.DeepEqual(merged, whole) || other.Fingerprint == whole.Fingerprint {
		t.Errorf("whole %+v\nmerged %+v\nother runs %+v", whole, merged, other)
	}
}

func TestAnAttackThatNeverFiredProvesNothing(t *testing.T) {
	shard := func(fired int) Campaign {
		return Campaign{TimeBoxed: true, Done: 5, Passed: 5, Committed: 50, Attacks: []Attack{{Behavior: "mine", Runs: 5, Fired: fired}}}
	}
	var merged Campaign
	merged.Merge(shard(0))
	if verdict, why := merged.Verdict(); verdict != Inconclusive || why != "mine never fired in 5 runs" {
		t.Errorf("%s, since %s", verdict, why)
	}
	merged.Merge(shard(1))
	if verdict, why := merged.Verdict(); verdict != Pass || merged.Attacks[0] != (Attack{Behavior: "mine", Runs: 10, Fired: 1}) {
		t.Errorf("%s, since %s: %+v", verdict, why, merged.Attacks)
	}
}

func TestABlackBoxCampaignIsJudgedByWhatItDelivered(t *testing.T) {
	for delivered, want := range map[int]Verdict{0: Inconclusive, 50: Pass} {
		c := Campaign{TimeBoxed: true, BlackBox: true}
		c.Add(0, &Result{Verdict: Pass, Stats: Stats{Delivered: delivered}})
		if verdict, why := c.Verdict(); verdict != want {
			t.Errorf("with %d delivered: %s, since %s", delivered, verdict, why)
		}
	}
}
