package checker

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

func TestCrashes(t *testing.T) {
	panics := event{Type: history.Exit, Node: 3, Code: 2, Kind: history.ExitUnplanned, Detail: "started\npanic: \x1b[2Jboom\n\tmain.go:3"}
	expect(t, Crashes,
		want{"panic", Fail, "code 2 at 1.951s\n  | panic:  [2Jboom", func(d *draft) { d.add(at(40)+ms, panics) }},
		want{"panic after a wiped disk", Fail, "boom", func(d *draft) { d.add(at(9), panics); d.Faulty = []int{3} }},
		want{"panic of a Byzantine validator", Inconclusive, "cut short", func(d *draft) {
			d.Faulty = []int{3}
			d.add(0, event{Type: history.Plan, Kind: history.PlanBehavior, Node: 3})
			d.add(at(9), panics)
		}},
		want{"stop over a disk fault", Pass, "", func(d *draft) {
			d.add(at(40)+ms, event{Type: history.Exit, Node: 3, Code: 5, Kind: history.ExitStore})
		}},
		want{"no start", Inconclusive, "never seen to start", func(d *draft) { d.drop(is(history.Start)) }},
	)
}

func TestFaults(t *testing.T) {
	plan := func(effects ...event) func(*draft) {
		return func(d *draft) {
			d.Faulty = []int{3}
			d.add(0, event{Type: history.Plan, Kind: history.PlanBehavior, Node: 3, Detail: "withholder"},
				event{Type: history.Plan, Kind: history.PlanSteer}, event{Type: history.Plan, Kind: "kill", Fault: 1})
			d.add(ms, effects...)
		}
	}
	idleDuringKill := func(nodes ...int) func(*draft) {
		return func(d *draft) {
			d.change(func(e event) bool { return e.T >= at(5) || e.Type == history.GST }, func(e *event) { e.T += time.Second })
			d.change(is(history.GST), func(e *event) { e.T += at(5) - ms })
			d.add(0, event{Type: history.Plan, Kind: "kill"})
			d.add(at(4)+ms, event{Type: history.Inject, Kind: "kill"}, event{Type: history.Proof})
			for _, node := range nodes {
				d.restart(node, 4, 0)
			}
			d.change(func(e event) bool { return e.T == at(4)+2*ms }, func(e *event) { e.T += time.Second })
			d.add(at(4)+time.Second+3*ms, event{Type: history.Heal})
		}
	}
	act, steer, proof := event{Type: history.Behavior, Node: 3}, event{Type: history.Steer, Node: 3}, event{Type: history.Proof, Fault: 1}
	expect(t, Faults,
		want{"all took effect", Pass, "", plan(act, steer, proof)},
		want{"another validator acted", Inconclusive, "v3 withholder never acted", plan(event{Type: history.Behavior}, steer, proof)},
		want{"no steering", Inconclusive, "steering", plan(act, proof)},
		want{"another fault's proof", Inconclusive, "fault 1 (kill)", plan(act, steer, event{Type: history.Proof})},
		want{"no success while it was on", Inconclusive, "no client operation succeeded", idleDuringKill(1)},
		want{"nor a quorum to have one with", Pass, "", idleDuringKill(0, 1)},
	)
}

func TestHarnessTroubleNeverPasses(t *testing.T) {
	for reason, c := range map[string]struct {
		code int
		e    event
	}{
		"harness error: attack.star:3":      {4, event{Type: history.Error, Node: 3, Detail: "attack.star:3"}},
		"harness error: malformed history":  {4, event{Type: history.Accept, Digest: "undefined"}},
		"the recorder lost events: v2 torn": {3, event{Type: history.Lost, Detail: "v2 torn"}},
	} {
		d := newDraft()
		d.Faulty = []int{3}
		d.add(at(9), c.e)
		if r := d.check(t); r.Verdict != Inconclusive || r.ExitCode() != c.code || !strings.HasPrefix(r.Reason(), reason) {
			t.Errorf("want %s, got\n%v", reason, r)
		}
	}
}

func TestFigures(t *testing.T) {
	d := newDraft()
	d.LinkDelayMS = 40
	d.restart(1, 3, 0)
	d.add(at(9), event{Type: history.Reject, Kind: "bad-signature"}, event{Type: history.Behavior, Node: 3, Kind: "forge", Count: 200})
	r := d.check(t)
	s := r.Stats
	for name, pair := range map[string][2]float64{
		"checks":         {float64(len(r.Checks)), 12},
		"committed":      {float64(s.Committed), 38},
		"fast marks":     {float64(s.Marks.Fast), 4 * 38},
		"all slots":      {float64(s.Judged + s.Unjudged.BeforeGST + s.Unjudged.NearEnd + s.Unjudged.Stalled), 40},
		"stalled":        {float64(s.Unjudged.Stalled), 3},
		"commit":         {s.CommitMS.Median, 100},
		"measured":       {s.CommitDelays.P99, 2},
		"nominal":        {s.CommitNominalDelays.Median, 2.5},
		"delivered":      {float64(s.Delivered), 4 * 37},
		"client latency": {s.ClientMS.Median, 150},
		"throughput":     {s.Throughput, 75.897},
		"memory":         {float64(s.PeakMemory), 20 << 20},
		"rejections":     {float64(s.Rejections["bad-signature"]), 1},
		"acts":           {float64(s.Acts["forge"]), 200},
		"starts":         {float64(s.Validators[1].Starts), 2},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
	crash := slices.DeleteFunc(r.Coverage.Names(), func(name string) bool { return !strings.HasPrefix(name, "crash/") })
	if !slices.Equal(crash, []string{"crash/unsent-block", "crash/pending-message"}) {
		t.Errorf("coverage %v", crash)
	}

	data, _ := json.Marshal(r)
	var again Result
	if err := json.Unmarshal(data, &again); err != nil || !reflect.DeepEqual(r, again) {
		t.Errorf("JSON does not hold the result: %v\n%s", err, data)
	}
}

func TestOnly(t *testing.T) {
	d := newDraft()
	swap(d, 2, 9, 10)
	r := d.check(t)
	for names, want := range map[string]Verdict{"validity": Pass, "validity,total-order": Fail, "linearizability": Inconclusive, "order": ""} {
		if got, err := r.Only(strings.Split(names, ",")...); got.Verdict != want || (err != nil) != (want == "") {
			t.Errorf("%s: %s, %v", names, got.Verdict, err)
		}
	}
}
