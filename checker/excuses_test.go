package checker

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// impatient has validator 1 create its block of round 9 without the leader's.
func impatient(d *draft) { d.setParents(9, 1, parents(8, 1, 2, 3)) }

// misnamed has validator 1 mark slot 20 by a rule that does not apply.
func misnamed(d *draft) { d.change(mark(1, 20), func(e *event) { e.Rule = history.IndirectEvidence }) }

func TestAValidatorCannotExcuseItself(t *testing.T) {
	halt := func(stalled ...int) func(*draft) {
		return func(d *draft) {
			freeze(d, 73*time.Second)
			for _, node := range stalled {
				d.add(at(20)+73*time.Second, event{Type: history.Stall, Node: node, Duration: 73 * time.Second})
			}
		}
	}
	expect(t, Progress,
		want{"one claims a stall", Fail, "commits nothing for 73", halt(1)},
		want{"all claim it", Inconclusive, "only the validators say", halt(0, 1, 2, 3)},
		want{"and the harness saw none", Fail, "commits nothing for 73", func(d *draft) { halt(0, 1, 2, 3)(d); d.HostWatched = true }},
		want{"one holds back its start", Fail, "for 73", func(d *draft) {
			d.restart(1, 19, 0)
			d.change(func(e event) bool { return e.T == at(19)+2*ms }, func(e *event) { e.T = at(20) - 1 })
			d.change(func(e event) bool { return e.T >= at(20)-1 }, func(e *event) { e.T += 73 * time.Second })
			d.GraceMS = 10_000
			d.change(is(history.GST), func(e *event) { e.T = at(19) + 3*ms })
		}},
	)
	expect(t, Decisions,
		want{"a large round at the first start", Fail, "slot 20, v1", func(d *draft) {
			misnamed(d)
			d.change(is(history.Start), func(e *event) { e.Round = 1 << 30 })
		}},
		want{"a large round at a restart", Fail, "slot 20, v1", func(d *draft) {
			misnamed(d)
			d.restart(1, 12, 0)
			d.change(is(history.Start), func(e *event) { e.Round = 1 << 30 })
		}},
	)
	restartUnseen := func(d *draft) { d.restart(1, 20, 15); d.drop(is(history.Exit)) }
	expect(t, Crashes,
		want{"a restart that nobody saw", Fail, "not seen to exit", restartUnseen},
		want{"the same from another harness", Inconclusive, "not seen to exit", func(d *draft) { restartUnseen(d); d.Backend = "" }},
	)
	expect(t, HonestBlocks, want{"no condition named", Fail, "none of C1, C2 and C3", func(d *draft) {
		impatient(d)
		d.change(acceptance(1, 8, 0), func(e *event) { e.T += ms })
		d.change(acceptance(1, 9, 1), func(e *event) { e.Kind = "C9" })
	}})
}

// breakage makes a history fail. concerns says which events the violation
// consists of, so that changing one, or adding one like it, may remove it.
type breakage struct {
	name     string
	edit     func(*draft)
	concerns func(event) bool
}

var breakages = []breakage{
	{"a fork", func(d *draft) { swap(d, 2, 9, 10) }, nil},
	{"a log that stops", func(d *draft) { stopDelivering(d, 3, 20) }, nil},
	{"a halt", func(d *draft) { freeze(d, 2*time.Second); d.GraceMS = 500 }, nil},
	{"a late block", func(d *draft) { freeze(d, 300*ms) }, nil},
	{"a block held up under attack", func(d *draft) { d.Faulty = []int{3}; freeze(d, 1800*ms) }, nil},
	{"a leak", samples(history.UsageFiles, 20, 20, 20, 20, 90, 90, 90, 90), nil},
	{"a wrong rule", misnamed, mark(1, 20)},
	{"a wrong rule after a restart", func(d *draft) { misnamed(d); d.restart(1, 12, 7) }, mark(1, 20)},
	{"a late mark", func(d *draft) { d.change(mark(1, 20), func(e *event) { e.T++ }) }, mark(1, 20)},
	{"no mark after a restart", func(d *draft) { d.restart(1, 12, 7); d.drop(mark(1, 20)) }, mark(1, 20)},
	{"a missing vote", impatient, func(e event) bool { return e.Type == history.Block && e.Digest == digest(9, 1) }},
	{"a parent not held", func(d *draft) { d.restart(0, 4, 0); d.drop(acceptance(0, 20, 2)) }, acceptance(0, 20, 2)},
	{"too much memory", func(d *draft) { d.add(at(9), event{Type: history.Memory, Node: 2, Bytes: 300 << 20}) },
		func(e event) bool { return e.Bytes == 300<<20 }},
}

// ownTypes are the types of event that a validator writes.
var ownTypes = []history.Type{
	history.Block, history.Accept, history.Decide, history.Start, history.Reject, history.Stall, history.Memory, history.Usage,
	history.Limit, history.Connection, history.Disconnect, history.Behavior, history.Print, history.Steer, history.Error,
}

// forger draws events that a validator might write to excuse itself.
type forger struct {
	*rand.Rand
	end time.Duration
}

func pick[T any](f forger, values ...T) T { return values[f.IntN(len(values))] }

func (f forger) event() event {
	round, author := pick(f, 9, 20, 1+f.IntN(40)), f.IntN(4)
	return event{
		T:    min(pick(f, at(round), at(round+2), at(round+2)+1, time.Duration(f.Int64N(int64(f.end))), f.end), f.end),
		Type: pick(f, pick(f, ownTypes...), history.Start, history.Stall), Node: f.IntN(4), Peer: f.IntN(4),
		Round: pick(f, round, round+1, -1, 1<<30), Author: author, Digest: digest(round, author), Parents: parents(round-1, 0, 1, 2, 3),
		Rule: pick(f, view.Rules[:]...), Kind: pick(f, "", "C1", "C2", "C3", history.UsageFiles, history.UsageBlocks, "horizon"),
		Duration: pick(f, ms, 300*ms, time.Hour, -time.Hour), Bytes: pick[int64](f, 0, -1, 1<<20, 1<<40), Count: pick[int64](f, 0, -1, 1<<40),
	}
}

// alter changes one field of e.
func (f forger) alter(e *event) {
	other := f.event()
	pick(f,
		func() { e.T = other.T }, func() { e.T = min(e.T+pick(f, 1, 150*ms), f.end) }, func() { e.Type = other.Type },
		func() { e.Node = other.Node }, func() { e.Round = other.Round }, func() { e.Digest = other.Digest },
		func() { e.Parents = other.Parents }, func() { e.Rule = other.Rule }, func() { e.Kind = other.Kind },
		func() { e.Bytes = other.Bytes }, func() { e.Count = other.Count },
	)()
}

func TestNoOneEventOfAValidatorTurnsAFailureIntoAPass(t *testing.T) {
	const tries = 250
	for seed, b := range breakages {
		t.Run(b.name, func(t *testing.T) {
			failing := newDraft()
			b.edit(failing)
			failing.vouchForLinks(50 * ms)
			if r := failing.check(t); r.Verdict != Fail {
				t.Fatalf("the history does not fail:\n%v", r)
			}
			byType := map[history.Type][]int{}
			for i, e := range failing.events {
				byType[e.Type] = append(byType[e.Type], i)
			}
			f := forger{rand.New(rand.NewPCG(uint64(seed), 13)), failing.events[len(failing.events)-1].T}
			for range tries {
				d, before, after := &draft{failing.Header, slices.Clone(failing.events)}, event{}, f.event()
				if places := byType[pick(f, ownTypes...)]; places == nil {
					d.events = slices.Insert(d.events, pick(f, 0, len(d.events)), after)
				} else {
					i := pick(f, places...)
					before = d.events[i]
					f.alter(&d.events[i])
					after = d.events[i]
				}
				removed := b.concerns != nil && (b.concerns(before) || b.concerns(after))
				if r := d.check(t); r.Verdict == Pass && !removed {
					t.Fatalf("%+v\nbecomes %+v\n%v", before, after, r)
				}
			}
		})
	}
}

func TestOnlyAnAttackerOnAnOverloadedThinLinkExcusesAHalt(t *testing.T) {
	attacker := func(d *draft) {
		d.Faulty = []int{3}
		d.add(0, event{Type: history.Plan, Kind: history.PlanBehavior, Node: 3, Detail: "any"})
	}
	thin := func(d *draft) { d.add(0, event{Type: history.Inject, Kind: "bandwidth"}) }
	healed := func(d *draft) { d.add(ms, event{Type: history.Heal, Kind: "bandwidth"}) }
	slow := func(d *draft) { d.vouchForLinks(8 * time.Second) }
	halt := func(edits ...func(*draft)) func(*draft) {
		return func(d *draft) {
			freeze(d, 73*time.Second)
			for _, edit := range edits {
				edit(d)
			}
		}
	}
	expect(t, Progress,
		want{"all three", Inconclusive, "attacker's blocks on a thin link", halt(attacker, thin, slow)},
		want{"no attacker", Fail, "for 73", halt(thin, slow)},
		want{"no thin link", Fail, "for 73", halt(attacker, slow)},
		want{"a link that is thin no more", Fail, "for 73", halt(attacker, thin, healed, slow)},
		want{"a thin link that keeps up", Fail, "for 73", halt(attacker, thin, func(d *draft) { d.vouchForLinks(ms) })},
	)
}
