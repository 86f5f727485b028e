package checker

import (
	"reflect"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

func TestDecisions(t *testing.T) {
	expect(t, Decisions,
		want{"repeated", Pass, "", func(d *draft) {
			d.add(at(20), event{Type: history.Decide, Node: 1, Round: 5, Rule: history.Slow, Digest: digest(5, 1)})
		}},
		want{"changed after a restart", Fail, "had marked the slot the other way", func(d *draft) {
			d.restart(1, 20, 0)
			d.add(at(20)+2*ms, event{Type: history.Decide, Node: 1, Round: 5, Rule: history.IndirectSkip})
		}},
		want{"justified only by a later step with the same t", Fail, "needs votes from 3", func(d *draft) {
			late := func(e event) bool {
				return acceptance(0, 40, 0)(e) || acceptance(0, 39, 2)(e) || acceptance(0, 39, 3)(e)
			}
			for _, e := range d.events {
				if late(e) {
					d.add(e.T, e)
					d.events[len(d.events)-1].Detail = "moved"
				}
			}
			d.drop(func(e event) bool { return late(e) && e.Detail == "" })
		}},
		want{"a slot that does not exist", Fail, "no block exists", func(d *draft) {
			d.add(at(20), event{Type: history.Decide, Round: 1 << 40, Rule: history.DirectSkip})
		}},
		want{"the fast rule under mysticeti", Fail, "no such rule", func(d *draft) { d.Protocol = "mysticeti" }},
		want{"a disagreement stands though events were lost", Fail, "v2 skipped it", func(d *draft) {
			d.change(mark(2, 9), func(e *event) { e.Rule, e.Digest = history.DirectSkip, "" })
			d.add(at(30), event{Type: history.Lost})
		}},
	)
}

func TestHonestBlocks(t *testing.T) {
	trigger := func(kind string) func(*draft) {
		return func(d *draft) { d.change(acceptance(1, 9, 1), func(e *event) { e.Kind = kind }) }
	}
	expect(t, HonestBlocks,
		want{"signs twice", Fail, "signs two blocks for round 9", func(d *draft) { d.extra(1, 1, parents(8, 0, 1, 2)) }},
		want{"forgery", Fail, "never created", func(d *draft) { d.extra(0, 1, parents(8, 0, 1, 2)) }},
		want{"forgery that its author takes for its own", Fail, "never created", func(d *draft) {
			d.add(at(40), event{Type: history.Accept, Node: 0, Digest: digest(40, 1)})
			d.change(acceptance(1, 40, 1), func(e *event) { e.T, e.Kind = e.T+ms, "" })
		}},
		want{"a faulty validator's second block", Pass, "", func(d *draft) { d.extra(0, 1, parents(8, 0, 1, 2)); d.Faulty = []int{1} }},
		want{"invalid", Fail, "too-few-parents", func(d *draft) { d.extra(0, 1, parents(8, 0, 1)); d.Faulty = []int{1} }},
		want{"unknown author", Fail, "unknown-author", func(d *draft) { d.extra(0, 77, parents(8, 0, 1, 2)) }},
		want{"second genesis", Fail, "invalid block", func(d *draft) {
			d.add(ms, event{Type: history.Block, Digest: "g", Author: 1}, event{Type: history.Accept, Digest: "g"})
		}},
		want{"before its parent", Fail, "before its parent", func(d *draft) { d.drop(acceptance(0, 8, 2)) }},
		want{"a parent lost in a restart", Fail, "before its parent", func(d *draft) {
			d.restart(0, 9, 5)
			d.drop(func(e event) bool { return acceptance(0, 8, 2)(e) && e.T > at(9) })
		}},
		want{"skips a round", Fail, "skips round 9", func(d *draft) {
			d.drop(func(e event) bool { return e.Digest == digest(9, 2) })
			for author := range 4 {
				d.setParents(10, author, append(parents(9, 0, 1, 3), digest(8, 2)))
			}
		}},
		want{"does not wait for the leader", Fail, "(L1)", func(d *draft) {
			d.setParents(9, 1, parents(8, 1, 2, 3))
			d.change(acceptance(1, 8, 0), func(e *event) { e.T += ms })
		}},
		want{"does not wait for the timeout", Fail, "twice delta", trigger("C2")},
		want{"is not behind", Fail, "fewer than n-f", trigger("C3")},
		want{"stays behind", Fail, "stays behind a quorum that went on to round 9", func(d *draft) {
			for author := range 4 {
				d.change(acceptance(1, 9, author), func(e *event) { e.T = at(9) + ms })
			}
			d.change(acceptance(1, 9, 1), func(e *event) { e.T += ms })
		}},
	)
}

func TestRestarts(t *testing.T) {
	lastStep := func(e event) bool {
		return e.T == at(20) && e.Node == 1 && (e.Type == history.Accept || e.Type == history.Decide)
	}
	expect(t, FastTermination,
		want{"needs no second mark", Pass, "", func(d *draft) { d.restart(1, 20, 15) }},
		want{"dies before marking", Pass, "", func(d *draft) { d.restart(1, 20, 15); d.drop(mark(1, 18)) }},
		want{"dies between storing a step and recording it", Pass, "", func(d *draft) { d.restart(1, 20, 15); d.drop(lastStep) }},
		want{"is held to promptness afterwards", Fail, "slot 21 in the step", func(d *draft) { d.restart(1, 20, 15); d.drop(mark(1, 21)) }},
	)
}

func TestFastTermination(t *testing.T) {
	// Every block arrives in time, but those of round 20 are created 2.5 deltas late.
	sluggish := func(d *draft) {
		d.change(func(e event) bool { return e.T >= at(20) }, func(e *event) { e.T += 250 * ms })
		for node := range 4 {
			d.change(mark(node, 18), func(e *event) { e.T = at(20) })
			for author := range 4 {
				if author != node {
					d.change(acceptance(node, 19, author), func(e *event) { e.T = at(20) })
				}
			}
		}
	}
	expect(t, FastTermination,
		want{"a step late", Fail, "slot 9 in the step", func(d *draft) { d.change(mark(1, 9), func(e *event) { e.T++ }) }},
		want{"a missing vote", Fail, "does not vote", impatient},
		want{"a missing vote before GST", Pass, "", func(d *draft) {
			impatient(d)
			d.change(is(history.GST), func(e *event) { e.T = at(6) })
		}},
		want{"a missing vote in a stall", Pass, "", func(d *draft) {
			impatient(d)
			d.add(at(8)+ms, event{Type: history.Stall, Node: 3, Duration: 20 * ms})
		}},
		want{"a missing vote in a stall that the harness did not see", Fail, "does not vote", func(d *draft) {
			impatient(d)
			d.HostWatched = true
			d.add(at(8)+ms, event{Type: history.Stall, Node: 3, Duration: 20 * ms})
		}},
		want{"a missing vote long before a stall ends", Fail, "does not vote", func(d *draft) {
			impatient(d)
			d.add(at(30), event{Type: history.Stall, Node: 3, Duration: time.Hour})
		}},
		want{"a missing vote on a slow network", Inconclusive, "only 0 of", func(d *draft) { impatient(d); d.DeltaMS = 49 }},
		want{"too slow", Fail, "slot 19 within 3 delta", sluggish},
		want{"as slow after a faulty leader", Pass, "", func(d *draft) { sluggish(d); d.Faulty = []int{2} }},
		want{"no GST", Inconclusive, "no slot", func(d *draft) { d.drop(is(history.GST)) }},
	)
}

func TestProgress(t *testing.T) {
	pause := func(d *draft) {
		d.change(func(e event) bool { return e.T >= at(20) }, func(e *event) { e.T += 600 * ms })
	}
	expect(t, Progress,
		want{"stops", Fail, "commits nothing for 0.525s", func(d *draft) { d.change(is(history.End), func(e *event) { e.T += 500 * ms }) }},
		want{"stops, not yet due", Pass, "", func(d *draft) { d.change(is(history.End), func(e *event) { e.T += 400 * ms }) }},
		want{"pauses", Fail, "from 0.900s to 1.550s", pause},
		want{"pauses before GST", Pass, "", func(d *draft) { pause(d); d.change(is(history.GST), func(e *event) { e.T = at(30) }) }},
		want{"is paused by the host", Pass, "", func(d *draft) {
			pause(d)
			d.add(at(20)+600*ms, event{Type: history.Busy, Duration: 590 * ms})
		}},
		want{"has not resumed", Inconclusive, "not yet due", func(d *draft) { d.change(is(history.GST), func(e *event) { e.T = at(40) + ms }) }},
	)
}

func TestOutlookIsTheResultOfAHistoryThatEndsThere(t *testing.T) {
	d := newDraft()
	d.restart(1, 12, 7)
	d.add(at(30), event{Type: history.Stall, Node: 2, Duration: 420 * ms})
	whole := d.check(t)
	asked, _ := New(d.Header)
	for i := range d.events {
		asked.Record(&d.events[i])
		got := asked.Outlook(d.events[i].T)
		r := (&draft{d.Header, d.events[:i+1]}).check(t)
		if got.Round != r.Stats.Rounds || got.Judged != r.Stats.Judged || got.TimingJudged != (r.Check(FastTermination).Verdict == Pass) {
			t.Fatalf("after event %d: %+v\n%v", i, got, r)
		}
	}
	if !reflect.DeepEqual(asked.Result(), whole) {
		t.Error("asking changed the result")
	}
}
