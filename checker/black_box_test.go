package checker

import (
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// blackBox leaves only what clients and the harness see.
func blackBox(d *draft) {
	d.BlackBox = true
	d.drop(func(e event) bool {
		return e.Type == history.Block || e.Type == history.Accept || e.Type == history.Decide
	})
}

func TestBlackBox(t *testing.T) {
	// holdLogs makes every entry that is due in the given time wait for its end.
	holdLogs := func(from, to time.Duration, graceMS float64) func(*draft) {
		return func(d *draft) {
			blackBox(d)
			d.GraceMS = graceMS
			d.change(func(e event) bool { return e.Type == history.Deliver && e.T > from && e.T < to }, func(e *event) { e.T = to })
		}
	}
	expect(t, Progress,
		want{"steady", Pass, "", blackBox},
		want{"halts", Fail, "delivers nothing for", holdLogs(at(10), at(25), 500)},
		want{"halts and acknowledges nothing", Fail, "delivers nothing for", func(d *draft) {
			holdLogs(at(10), at(30), 500)(d)
			d.change(func(e event) bool { return e.Type == history.OK && e.T >= at(10) && e.T < at(30) }, func(e *event) { e.T = at(30) })
		}},
		want{"halts for most of the run", Inconclusive, "went by in halts", holdLogs(at(5), at(35), 2000)},
	)
	expect(t, TotalOrder, want{"a fork", Fail, "opposite orders", func(d *draft) { blackBox(d); swap(d, 2, 9, 10) }})

	d := newDraft()
	lagBehind(func(time.Duration) time.Duration { return time.Second })(d)
	blackBox(d)
	if r := d.check(t); r.Check(Recovery).Verdict != Fail {
		t.Errorf("a log that stays behind:\n%v", r)
	}
}

func TestTheWitnessOfAForkShowsBothLogs(t *testing.T) {
	d := newDraft()
	blackBox(d)
	// From index 9 on, validator 2 delivers other messages than the rest.
	d.change(func(e event) bool { return e.Type == history.Deliver && e.Node == 2 && e.Index >= 9 }, func(e *event) { e.ID += 1000 })
	witness := strings.Join(d.check(t).Check(Agreement).Witness.Lines, "\n")
	if !strings.Contains(witness, "the logs fork: at index 9") || strings.Contains(witness, "slot 0") {
		t.Error(witness)
	}
}

func TestAHistoryWithNoDAG(t *testing.T) {
	const path = "../testdata/clients-only.jsonl"
	r, err := File(t.Context(), path)
	if err != nil || r.Verdict != Inconclusive || !strings.Contains(r.Reason(), "--black-box") {
		t.Errorf("%v\n%v", err, r)
	}
	r, err = FileWith(t.Context(), path, FileOptions{BlackBox: true})
	if err != nil || r.Verdict != Pass || !r.BlackBox || !strings.Contains(r.String(), "not applied: decisions, honest-blocks, fast-termination") {
		t.Errorf("%v\n%v", err, r)
	}
	if len(r.Checks)+len(r.NotApplied) != len(Names()) {
		t.Errorf("a check is neither applied nor named:\n%v", r)
	}
}
