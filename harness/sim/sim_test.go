package sim_test

import (
	"crypto/sha256"
	"hash"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/workloads"
)

// digest hashes a history's lines.
type digest struct {
	hash.Hash
	line []byte
}

func (d *digest) Record(e *history.Event) {
	d.line = history.Append(d.line[:0], e)
	d.Write(d.line)
}

func historyOf(t *testing.T, s scenario.Scenario, o harness.Options) string {
	sink := &digest{Hash: sha256.New()}
	if _, err := harness.Simulate(t.Context(), s, sink, o); err != nil {
		t.Fatalf("%s: %v", s.Name, err)
	}
	return string(sink.Sum(nil))
}

func TestOneSeedGivesOneHistory(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, name := range scenario.Names() {
		s, err := scenario.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		heavy := slices.Contains(s.Labels, "long") || slices.Contains(s.Labels, "flood") || s.Workload.Rate*s.Workload.MeanSize() > 1<<20
		if harness.NeedsProcess(s) || heavy {
			continue
		}
		s.Seed = 7
		runtime.GOMAXPROCS(1)
		first := historyOf(t, s, harness.Options{})
		runtime.GOMAXPROCS(4)
		if historyOf(t, s, harness.Options{}) != first {
			t.Errorf("%s has two histories for one seed", name)
		}
		if s.Seed++; historyOf(t, s, harness.Options{}) == first {
			t.Errorf("%s has one history for two seeds", name)
		}
	}
}

func TestStandInRefusesWhatRealSignaturesRefuse(t *testing.T) {
	for _, name := range []string{"forged-signature", "garbage", "wildcard"} {
		s, err := scenario.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if historyOf(t, s, harness.Options{}) != historyOf(t, s, harness.Options{RealSignatures: true}) {
			t.Errorf("%s has another history with real signatures", name)
		}
	}
}

// benchmark runs whole scenarios on one core, from set-up to verdict, with the
// collector set as `finwhale explore` sets it.
func benchmark(b *testing.B, s scenario.Scenario, o harness.Options) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	b.ReportAllocs()
	rounds := 0
	for b.Loop() {
		s.Seed++
		result, err := harness.Simulate(b.Context(), s, nil, o)
		if err != nil || result.Verdict != checker.Pass {
			b.Fatalf("seed %d: %s (%v)", s.Seed, result.Reason(), err)
		}
		for _, v := range result.Stats.Validators {
			rounds += v.Round
		}
	}
	b.ReportMetric(float64(rounds)/b.Elapsed().Seconds(), "validator-rounds/s")
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "scenarios/s")
	b.ReportMetric(float64(rounds)/float64(b.N*s.Resolve().Members().Size()), "rounds/scenario")
}

// short is about as brief as a run can be and still have its timing judged.
var short = scenario.Scenario{
	Name: "short", LinkDelay: 50 * time.Millisecond, Delta: 51 * time.Millisecond, Duration: 400 * time.Millisecond,
	Workload: workloads.Workload{Rate: 25},
}

func BenchmarkFourValidators(b *testing.B) { benchmark(b, short, harness.Options{}) }

func BenchmarkFourValidatorsRealSignatures(b *testing.B) {
	benchmark(b, short, harness.Options{RealSignatures: true})
}

func BenchmarkFortyNineValidators(b *testing.B) {
	large := short
	large.Committee, large.Duration = scenario.Committee{F: 16, P: 1}, 100*large.LinkDelay
	benchmark(b, large, harness.Options{})
}
