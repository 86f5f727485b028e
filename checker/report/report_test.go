package report

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/historytest"
	"github.com/finwhale-bft/finwhale/history"
)

var steady = historytest.Cluster{F: 1, P: 1, Rounds: 300, Load: 1}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// saveRun makes a run folder with a history and its result.
func saveRun(t *testing.T, dir string, h history.Header, events historytest.Events) string {
	must(t, os.MkdirAll(dir, 0o755))
	must(t, historytest.Save(filepath.Join(dir, "history.jsonl"), h, events))
	run, err := checker.File(t.Context(), dir)
	must(t, err)
	run.Replay = "finwhale replay " + dir
	must(t, run.Write(dir))
	return dir
}

func page(t *testing.T, dir string) string {
	must(t, Write(dir))
	data, err := os.ReadFile(filepath.Join(dir, RunFile))
	must(t, err)
	return string(data)
}

func TestEveryKindOfRunGetsAReport(t *testing.T) {
	edit := func(dir string, change func(string) string) {
		path := filepath.Join(dir, "history.jsonl")
		data, err := os.ReadFile(path)
		must(t, err)
		must(t, os.WriteFile(path, []byte(change(string(data))), 0o644))
	}
	remove := func(dir, name string) { must(t, os.Remove(filepath.Join(dir, name))) }
	for text, spoil := range map[string]func(dir string){
		">pass<":             func(string) {},
		"has changed since":  func(dir string) { edit(dir, func(s string) string { return s[:9999] }) },
		"last line is cut":   func(dir string) { edit(dir, func(s string) string { return s[:9999] }); remove(dir, checker.RunFile) },
		"line 2: not a JSON": func(dir string) { edit(dir, func(s string) string { return strings.Replace(s, "\n", "\n?\n", 1) }) },
		"holds no history":   func(dir string) { remove(dir, "history.jsonl") },
		">harness error<":    func(dir string) { remove(dir, "history.jsonl"); remove(dir, checker.RunFile) },
		">control passed<": func(dir string) {
			must(t, (&checker.Run{Result: checker.Result{Verdict: checker.Pass}, Expect: checker.ExpectViolation}).Write(dir))
		},
		">interrupted</span>": func(dir string) { must(t, (&checker.Run{Interrupted: true}).Write(dir)) },
	} {
		dir := saveRun(t, t.TempDir(), steady.Header(), steady.Events())
		if spoil(dir); !strings.Contains(page(t, dir), text) {
			t.Errorf("no %q in the report", text)
		}
	}
}

func TestALongDAGIsCutFarFromTheWitness(t *testing.T) {
	long := historytest.Cluster{F: 1, P: 1, Rounds: 20 * roundsPerPart}
	c, err := collect(t.Context(), filepath.Join(saveRun(t, t.TempDir(), long.Header(), long.Events()), "history.jsonl"), 0)
	must(t, err)
	all, whole := c.packRounds(nil, roundsBudget)
	if len(all) != 21 || !whole {
		t.Fatalf("%d parts", len(all))
	}
	some, whole := c.packRounds([]int{10 * roundsPerPart}, 6*len(all[0].Data))
	var parts []int
	for _, p := range some {
		parts = append(parts, p.Part)
	}
	if whole || len(parts) > 7 || !slices.Equal(parts[:5], []int{10, 0, 9, 11, 20}) {
		t.Errorf("kept parts %v", parts)
	}
}

func BenchmarkMillionEvents(b *testing.B) {
	dir := b.TempDir()
	saveMillion(b, dir)
	for b.Loop() {
		must(b, Write(dir))
	}
	info, err := os.Stat(filepath.Join(dir, RunFile))
	must(b, err)
	b.ReportMetric(float64(info.Size())/1e6, "MB")
}

// saveMillion saves the million events that make the largest page: all of them DAG.
func saveMillion(t testing.TB, dir string) {
	cluster := historytest.Cluster{F: 1, P: 1, Rounds: 1_000_008 / 24}
	w, err := history.Create(filepath.Join(dir, "history.jsonl.zst"), cluster.Header())
	must(t, err)
	cluster.Play(w)
	must(t, w.Close())
	must(t, (&checker.Run{}).Write(dir))
}
