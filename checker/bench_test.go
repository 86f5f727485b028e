package checker

import (
	"fmt"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/finwhale-bft/finwhale/checker/internal/historytest"
	"github.com/finwhale-bft/finwhale/history"
)

// BenchmarkRun is the checker's share of a simulated run, from New to Result.
func BenchmarkRun(b *testing.B) {
	for _, cluster := range []historytest.Cluster{
		{F: 1, P: 1, Rounds: 10},
		{F: 1, P: 1, Rounds: 10, Load: 1},
		{F: 16, P: 1, Rounds: 100, Load: 1},
	} {
		h := cluster.Header()
		h.DeltaMS = 50
		b.Run(fmt.Sprintf("n=%d/rounds=%d/load=%d", h.N(), cluster.Rounds, cluster.Load), func(b *testing.B) {
			events := cluster.Events()
			b.ReportAllocs()
			for b.Loop() {
				c, _ := New(h)
				for i := range events {
					c.Record(&events[i])
				}
				if r := c.Result(); r.Verdict == Fail || r.Stats.Judged == 0 {
					b.Fatal(r)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*h.N()*cluster.Rounds), "ns/validator-round")
		})
	}
}

// BenchmarkFile checks a saved history, parsing included. The peak is the heap
// that the process has taken from the system, so run one size at a time for it.
func BenchmarkFile(b *testing.B) {
	for _, millions := range []int{1, 10} {
		for _, load := range []int{0, 10} {
			b.Run(fmt.Sprintf("events=%dM/load=%d", millions, load), func(b *testing.B) {
				cluster := historytest.Cluster{F: 1, P: 1, Load: load, Rounds: millions * 1e6 / (24 + 24*load)}
				path := filepath.Join(b.TempDir(), "history.jsonl")
				w, err := history.Create(path, cluster.Header())
				if err != nil {
					b.Fatal(err)
				}
				cluster.Play(w)
				if err := w.Close(); err != nil {
					b.Fatal(err)
				}
				var events int
				for b.Loop() {
					r, err := File(b.Context(), path)
					if err != nil || r.Verdict == Fail {
						b.Fatal(err, r)
					}
					events += r.Stats.Events
				}
				var memory runtime.MemStats
				runtime.ReadMemStats(&memory)
				b.ReportMetric(float64(events)/b.Elapsed().Seconds(), "events/s")
				b.ReportMetric(float64(memory.Sys>>20), "peak-MiB")
			})
		}
	}
}
