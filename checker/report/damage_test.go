package report

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/historytest"
	"github.com/finwhale-bft/finwhale/history"
)

// A broken validator may write anything, and that is when a report is needed.
func TestAnyDamagedHistoryGetsAVerdictAndAReport(t *testing.T) {
	cluster := historytest.Cluster{F: 1, P: 1, Rounds: 18, Load: 1}
	dir := t.TempDir()
	numbers := rapid.SampledFrom([]int{-1 << 63, -5, -1, 0, 1, 2, 3, 4, 9, 19, 64, 1<<63 - 1})
	types := rapid.SampledFrom([]history.Type{history.Start, history.Exit, history.Stall, history.GST, history.Lost,
		history.Accept, history.Decide, history.Plan, history.Inject, history.Heal, history.Behavior})
	rapid.Check(t, func(rt *rapid.T) {
		events := cluster.Events()
		for range rapid.IntRange(1, 30).Draw(rt, "edits") {
			place := rapid.IntRange(0, len(events)-1)
			i := place.Draw(rt, "event")
			e, other := &events[i], events[place.Draw(rt, "other")]
			switch rapid.IntRange(0, 8).Draw(rt, "edit") {
			case 0:
				e.Round = numbers.Draw(rt, "round")
			case 1:
				e.Author = numbers.Draw(rt, "author")
			case 2:
				e.Node, e.Index = other.Node, uint64(numbers.Draw(rt, "index"))
			case 3:
				e.Digest = other.Digest
			case 4:
				e.Parents = append(slices.Clone(other.Parents), other.Digest, e.Digest)
			case 5:
				e.Rule = rapid.SampledFrom(rules).Draw(rt, "rule")
			case 6:
				e.Type = types.Draw(rt, "type")
			case 7:
				other.T = e.T
				events = slices.Insert(events, i, other)
			default:
				events = slices.Delete(events, i, i+1)
			}
		}
		c, err := checker.New(cluster.Header())
		must(t, err)
		for i := range events {
			c.Record(&events[i])
		}
		run := checker.Run{Result: c.Result()}
		if _, err := json.Marshal(run); err != nil {
			rt.Fatal(err)
		}
		path := filepath.Join(dir, "history.jsonl")
		must(t, historytest.Save(path, cluster.Header(), events))
		defer os.Remove(path)
		if page := (Options{}).newRunPage(t.Context(), run, path); page.Overview == "" || len(page.Notes) > 0 {
			rt.Fatalf("no pictures: %v", page.Notes)
		}
	})
}
