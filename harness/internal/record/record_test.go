package record

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/finwhale-bft/finwhale/history"
)

type events []history.Event

func (all *events) Record(e *history.Event) { *all = append(*all, *e) }

func lines(all ...history.Event) string {
	var text []byte
	for _, e := range all {
		text = history.Append(text, &e)
	}
	return string(text)
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestMergeIsAStableSortThatDefinesEachBlockOnce(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		var traces []Trace
		var want events
		end := time.Duration(rapid.IntRange(0, 20).Draw(r, "end"))
		for node := range rapid.IntRange(1, 5).Draw(r, "traces") {
			var own events
			zero := time.Duration(rapid.IntRange(0, 5).Draw(r, "zero"))
			for i, at := range slices.Sorted(slices.Values(rapid.SliceOf(rapid.IntRange(0, 25)).Draw(r, "times"))) {
				e := history.Event{T: time.Duration(at), Type: history.Accept, Node: node, Digest: fmt.Sprint(i)}
				if rapid.Bool().Draw(r, "block") {
					e = history.Event{T: e.T, Type: history.Block, Digest: fmt.Sprint(rapid.IntRange(0, 5).Draw(r, "digest"))}
				}
				own = append(own, e)
				if e.T = max(0, e.T-zero); e.T <= end {
					want = append(want, e)
				}
			}
			traces = append(traces, Trace{Path: write(t, filepath.Join(dir, fmt.Sprint(node)), lines(own...)), Zero: zero})
		}
		slices.SortStableFunc(want, func(a, b history.Event) int { return int(a.T - b.T) })
		seen := map[string]int{}
		want = slices.DeleteFunc(want, func(e history.Event) bool {
			if e.Type == history.Block {
				seen[e.Digest]++
			}
			return e.Type == history.Block && seen[e.Digest] > 1
		})
		var got events
		Merge(traces, end, &got)
		if lines(got...) != lines(want...) {
			r.Fatalf("got\n%swant\n%s", lines(got...), lines(want...))
		}
	})
}

func TestMergeReportsWhatIsLost(t *testing.T) {
	start, later := lines(history.Event{T: 1, Type: history.Start}), lines(history.Event{T: 5, Type: history.Stall, Duration: 1})
	for name, c := range map[string]struct {
		text  string
		trace Trace
		kept  int
		lost  string
	}{
		"no file":                  {lost: "no such file"},
		"killed before its trace":  {trace: Trace{Killed: true}},
		"killed, and no file":      {trace: Trace{Killed: true, Starts: 1}, lost: "no such file"},
		"a broken line":            {text: start + "{\"t\n" + later, trace: Trace{Killed: true}, kept: 2, lost: "line 2"},
		"torn by a kill":           {text: start + later[:9], trace: Trace{Killed: true}, kept: 1},
		"torn without a kill":      {text: start + later[:9], kept: 1, lost: "line 2"},
		"a life is missing":        {text: start, trace: Trace{Starts: 2}, kept: 1, lost: "1 of 2 starts"},
		"the clock was moved back": {text: later + start, kept: 2, lost: "time goes back"},
	} {
		t.Run(name, func(t *testing.T) {
			c.trace.Path = filepath.Join(t.TempDir(), "trace")
			if c.text != "" {
				write(t, c.trace.Path, c.text)
			}
			var got events
			Merge([]Trace{c.trace}, 9, &got)
			if c.lost != "" {
				if len(got) == 0 || got[len(got)-1].Type != history.Lost || !strings.Contains(got[len(got)-1].Detail, c.lost) {
					t.Fatalf("want a loss with %q, got\n%s", c.lost, lines(got...))
				}
				got = got[:len(got)-1]
			}
			if len(got) != c.kept {
				t.Fatalf("want %d events, got\n%s", c.kept, lines(got...))
			}
		})
	}
}

func TestTailFollowsATornLineAndLeavesOutTxs(t *testing.T) {
	block := history.Event{T: 12, Type: history.Block, Digest: "d", Round: 1, Parents: []string{`,"txs":[`}}
	block.Txs = slices.Repeat([]history.Tx{{ID: 1, Payload: "p"}}, 50_000) // longer than the first buffer
	accept := history.Event{T: 13, Type: history.Accept, Digest: "d"}
	tail := Tail{Trace: Trace{Path: filepath.Join(t.TempDir(), "trace"), Zero: 10}}
	defer tail.Close()
	var got events
	for _, text := range []string{lines(block) + `{"t":12,"ty`, lines(block), lines(block, accept)} {
		for tail.Poll(got.Record) {
		}
		write(t, tail.Trace.Path, text)
	}
	tail.Poll(got.Record)
	if len(got) != 2 || got[0].T != 2 || len(got[0].Txs) != 0 || !reflect.DeepEqual(got[0].Parents, block.Parents) || got[1].T != 3 {
		t.Fatalf("got %.500s", lines(got...))
	}
}

type count int

func (c *count) Record(*history.Event) { *c++ }

func BenchmarkMerge(b *testing.B) {
	var traces []Trace
	for node := range 4 {
		traces = append(traces, Trace{Path: filepath.Join(b.TempDir(), "trace")})
		spool, err := NewSpool(traces[node].Path)
		if err != nil {
			b.Fatal(err)
		}
		for i := range 50_000 {
			at, digest := time.Duration(4*i+node), history.Hash(fmt.Append(nil, i))
			spool.Record(&history.Event{T: at, Type: history.Block, Digest: digest, Parents: []string{digest, digest, digest}})
			spool.Record(&history.Event{T: at, Type: history.Accept, Node: node, Digest: digest})
		}
		if err := spool.Close(); err != nil {
			b.Fatal(err)
		}
	}
	var merged count
	for b.Loop() {
		Merge(traces, time.Hour, &merged)
	}
	b.ReportMetric(float64(merged)/b.Elapsed().Seconds(), "events/s")
}

func TestAValidatorSpeaksOnlyOfItself(t *testing.T) {
	type event = history.Event
	read := func(owner Owner, e event) (merged, tailed events) {
		trace := Trace{Path: write(t, filepath.Join(t.TempDir(), "trace"), lines(e)), Owner: &owner}
		Merge([]Trace{trace}, 9, &merged)
		tail := Tail{Trace: trace}
		defer tail.Close()
		tail.Poll(tailed.Record)
		return merged, tailed
	}
	forged := []event{{Type: history.Decide, Node: 2, Rule: history.Fast}, {Type: history.Connection, Node: 1, Kind: history.ConnectionStranger}}
	for _, kind := range []history.Type{
		history.GST, history.End, history.Plan, history.Inject, history.Heal, history.Proof, history.Exit, history.Lost,
		history.Busy, history.Links, history.Invoke, history.OK, history.Fail, history.Info, history.Deliver,
		history.Call, history.Return, history.Behavior, history.Print, history.Error, history.Steer,
	} {
		forged = append(forged, event{Type: kind, Node: 1})
	}
	for _, e := range forged {
		merged, tailed := read(Owner{Node: 1}, e)
		if len(tailed) != 0 || len(merged) != 1 || merged[0].Type != history.Lost || !strings.Contains(merged[0].Detail, "line 1") {
			t.Errorf("%s became %s and %s", lines(e), lines(merged...), lines(tailed...))
		}
	}
	for _, kind := range []history.Type{history.Start, history.Behavior, history.Error, history.Steer, "typo"} {
		merged, tailed := read(Owner{Node: 1, Byzantine: true, Steered: true}, event{Type: kind, Node: 1})
		if len(tailed) != 1 || len(merged) != 1 || merged[0].Type != kind {
			t.Errorf("its own %s became %s", kind, lines(merged...))
		}
	}
	if merged, _ := read(Owner{}, event{Type: history.Usage, Kind: history.UsageFiles}); len(merged) != 0 {
		t.Errorf("its own count of files became %s", lines(merged...))
	}
}
