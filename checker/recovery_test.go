package checker

import (
	"math"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/historytest"
	"github.com/finwhale-bft/finwhale/history"
)

// lagBehind delays what validator 3 does at each time by lag. The others do without
// its blocks, and its clients go elsewhere. The grace time is 2 s of a 10 s run.
func lagBehind(lag func(t time.Duration) time.Duration) func(*draft) {
	return func(d *draft) {
		cluster := historytest.Cluster{F: 1, P: 1, Rounds: 200, Load: 1}
		d.events, d.GraceMS = cluster.Events(), 2000
		d.drop(func(e event) bool { return e.Node == 3 && (e.Type == history.Invoke || e.Type == history.OK) })
		d.change(func(e event) bool { return e.Node == 3 && e.Type != history.Start }, func(e *event) { e.T += lag(e.T) })
		d.drop(func(e event) bool { return e.T > at(200) && e.Type != history.End })
		d.change(is(history.GST), func(e *event) { e.T = 4 * time.Second })
	}
}

func TestRecovery(t *testing.T) {
	// behindUntil is a lag that is gone at the given time.
	behindUntil := func(level time.Duration) func(*draft) {
		return lagBehind(func(t time.Duration) time.Duration { return max(level-t, 0) / 2 })
	}
	stuck := lagBehind(func(time.Duration) time.Duration { return time.Second })
	and := func(more func(*draft)) func(*draft) { return func(d *draft) { stuck(d); more(d) } }
	for _, c := range []want{
		{"closes the gap", Pass, "", behindUntil(5 * time.Second)},
		{"needs longer, as its outage was long", Inconclusive, "closing the gap", behindUntil(7500 * ms)},
		{"gains nothing", Fail, "validator 3 does not catch up", stuck},
		{"falls behind later", Fail, "validator 3 does not catch up", lagBehind(func(t time.Duration) time.Duration { return max(t-5*time.Second, 0) })},
		{"not yet due", Inconclusive, "grace time is not over", and(func(d *draft) { d.GraceMS = 8000 })},
		{"on a busy host", Inconclusive, "host was busy", and(func(d *draft) { d.add(5*time.Second, event{Type: history.Busy, Duration: 500 * ms}) })},
		{"by its own account of the host", Fail, "does not catch up", and(func(d *draft) {
			d.HostWatched = true
			d.add(5*time.Second, event{Type: history.Stall, Node: 3, Duration: 500 * ms})
		})},
		{"on thin links", Inconclusive, "links were slower", and(func(d *draft) { d.vouchForLinks(300 * ms) })},
		{"in an overloaded cluster", Inconclusive, "overloaded", and(func(d *draft) {
			d.change(is(history.Deliver), func(e *event) { e.T = min(e.T+time.Second, at(200)) })
		})},
		{"at one stroke, as the load stops", Pass, "", func(d *draft) {
			lagBehind(func(t time.Duration) time.Duration { return min(t/4, max(5500*ms-t, 0)) })(d)
			d.drop(func(e event) bool { return e.T > 5400*ms && (e.Type == history.Invoke || e.Type == history.OK) })
		}},
		{"only once the load has stopped", Inconclusive, "gained nothing until the load stopped", func(d *draft) {
			lagBehind(func(t time.Duration) time.Duration { return min(t/4, max(5500*ms-t, 0)) })(d)
			d.drop(func(e event) bool { return e.T > 4900*ms && (e.Type == history.Invoke || e.Type == history.OK) })
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := newDraft()
			c.edit(d)
			if r := d.check(t); !c.isMetBy(r.Check(Recovery)) {
				t.Errorf("want %s with %q, got\n%v", c.verdict, c.text, r)
			}
		})
	}
}

func TestRecoveryFiguresAndOutlook(t *testing.T) {
	d := newDraft()
	lagBehind(func(t time.Duration) time.Duration { return max(5*time.Second-t, 0) / 2 })(d)
	// At GST, 4 s, it is 1 s behind. Its lag is down to 4 delta at 4.6 s.
	s := d.check(t).Stats
	if math.Abs(s.MaxLagMS-1000) > 100 || math.Abs(s.RecoveryMS-600) > 100 || s.LongestHaltMS != 50 {
		t.Errorf("lag %v, recovery %v, halt %v", s.MaxLagMS, s.RecoveryMS, s.LongestHaltMS)
	}
	c, _ := New(d.Header)
	for i := range d.events {
		c.Record(&d.events[i])
		now := d.events[i].T
		if got := c.Outlook(now).Recovered; got && now < 4500*ms || !got && now > 4700*ms {
			t.Fatalf("recovered is %v at %v", got, now)
		}
	}
}

// freeze holds up every validator for a time, just before the blocks of round 19 arrive.
func freeze(d *draft, length time.Duration) {
	d.GraceMS = 10_000
	d.change(func(e event) bool { return e.T >= at(20) }, func(e *event) { e.T += length })
}

func TestAHaltIsNotJudgedTime(t *testing.T) {
	lateAfterAFault := func(deltaMS float64) func(*draft) {
		return func(d *draft) {
			d.DeltaMS = deltaMS
			d.add(0, event{Type: history.Inject, Kind: "reset"}, event{Type: history.Heal})
			freeze(d, 300*ms)
			d.vouchForLinks(50 * ms)
		}
	}
	expect(t, FastTermination,
		want{"most of the run", Inconclusive, "went by in halts", func(d *draft) { freeze(d, 2400*ms) }},
		want{"a small part of it", Pass, "", func(d *draft) { freeze(d, 1200*ms) }},
		want{"its end", Inconclusive, "went by in halts", func(d *draft) {
			d.GraceMS = 10_000
			d.change(is(history.End), func(e *event) { e.T += 2400 * ms })
		}},
		want{"a late block on fast links", Fail, "within 3 delta", func(d *draft) { freeze(d, 300*ms); d.vouchForLinks(50 * ms) }},
		want{"a late block soon after a fault", Pass, "", lateAfterAFault(100)},
		want{"a late block long after it", Fail, "within 3 delta", lateAfterAFault(60)},
		want{"a late block on slow links", Pass, "", func(d *draft) { freeze(d, 300*ms); d.vouchForLinks(350 * ms) }},
	)
}

func TestPropagation(t *testing.T) {
	attacked := func(halt, links time.Duration, more func(*draft)) func(*draft) {
		return func(d *draft) {
			d.lengthen(100)
			d.Faulty = []int{3}
			freeze(d, halt)
			d.vouchForLinks(links)
			more(d)
		}
	}
	nothing := func(*draft) {}
	expect(t, Propagation,
		want{"time to fetch", Pass, "", attacked(time.Second, 50*ms, nothing)},
		want{"too long", Fail, "takes too long to accept an honest block", attacked(2*time.Second, 50*ms, nothing)},
		want{"on slow links", Pass, "", attacked(2*time.Second, 101*ms, nothing)},
		want{"on a busy host", Pass, "", attacked(2*time.Second, 50*ms, func(d *draft) {
			d.add(at(20)+time.Second, event{Type: history.Busy, Duration: 900 * ms})
		})},
		want{"with megabytes to fetch", Pass, "", attacked(2*time.Second, 50*ms, func(d *draft) {
			d.change(is(history.Block), func(e *event) { e.Bytes = 2 << 20 })
		})},
	)
}
