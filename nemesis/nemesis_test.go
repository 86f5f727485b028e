package nemesis

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/committee"
)

var four = committee.Committee{F: 1, P: 1}

func TestEveryKindIsRecordedAndProved(t *testing.T) {
	halves := [][]int{{0, 1}, {2, 3}}
	for _, f := range []Fault{
		{Partition: halves}, {Partition: halves, Hold: true}, {Partition: halves, Flap: 30 * ms},
		{Isolate: Nodes{NextLeader}}, {Bridge: Nodes{1}}, {Ring: Nodes{All}},
		{Delay: 50 * ms, To: Nodes{Any}}, {Bandwidth: 10}, {Slice: 3}, {Reset: true},
		{Kill: Nodes{All}, Disk: LoseUnsynced}, {Stop: Nodes{1}, Disk: Rollback}, {Restart: Nodes{1, 2}},
		{Pause: Nodes{1}, When: BlockCreated}, {FillDisk: Nodes{1}}, {Timers: Nodes{1}, Speed: 2, AtRound: 20},
		{Silence: true, From: Nodes{0}}, {Misroute: Nodes{2}, To: Nodes{1}}, {Misroute: Nodes{Stranger}}, {Overflow: true},
		{SlowDisk: Nodes{1}, SyncDelay: ms}, {HangDisk: Nodes{Any}}, {Kill: Nodes{1}, When: BeforeSync}, {Stop: Nodes{1}, Again: Opening},
	} {
		t.Run(f.describe(f.action().nodes, f.To), func(t *testing.T) {
			g := NewWithT(t)
			if f.At = 100 * ms; !f.instant() {
				f.For = 200 * ms
			}
			g.Expect(f.Check(4)).To(BeEmpty())
			c := new(fake).carryOut(four, f.End(4), f)
			g.Expect(c.err).NotTo(HaveOccurred())
			var types []history.Type
			for _, e := range c.events {
				types = append(types, e.Type)
			}
			g.Expect(types).To(HaveExactElements(history.Plan, history.Inject, history.Proof, history.Heal, history.GST))
		})
	}
}

func TestShapesOfPartitions(t *testing.T) {
	g := NewWithT(t)
	links := func(f Fault) []Link { return f.links(4, f.action().nodes.fixed(4, 0), everyone(4)) }
	g.Expect(links(Fault{Partition: [][]int{{0}, {2, 3}}})).To(Equal([]Link{{0, 2}, {0, 3}, {2, 0}, {3, 0}}))
	g.Expect(links(Fault{Partition: [][]int{{3}, {0, 1}}, OneWay: true})).To(Equal([]Link{{3, 0}, {3, 1}}))
	g.Expect(links(Fault{Partition: [][]int{{0, 1, 2}, {1, 2, 3}}})).To(Equal([]Link{{0, 3}, {3, 0}}))
	g.Expect(links(Fault{Isolate: Nodes{1}, OneWay: true})).To(Equal([]Link{{1, 0}, {1, 2}, {1, 3}}))
	g.Expect(links(Fault{Bridge: Nodes{1}})).To(Equal([]Link{{0, 2}, {0, 3}, {2, 0}, {3, 0}}))
	g.Expect(links(Fault{Ring: Nodes{All}})).To(Equal([]Link{{0, 2}, {1, 3}, {2, 0}, {3, 1}}))
}

func TestLinkFaultsCompose(t *testing.T) {
	c, link := new(fake), Link{0, 1}
	var seen []LinkState
	for _, at := range []time.Duration{250 * ms, 350 * ms, 450 * ms} {
		c.After(at, func() { seen = append(seen, c.states[link]) })
	}
	c.carryOut(four, 400*ms,
		Fault{For: 300 * ms, Delay: 10 * ms}, Fault{At: 100 * ms, For: 300 * ms, Delay: 20 * ms, From: Nodes{0}},
		Fault{For: 400 * ms, Slice: 9}, Fault{For: 300 * ms, Slice: 4}, Fault{At: 200 * ms, For: 100 * ms, Isolate: Nodes{1}})
	NewWithT(t).Expect(seen).To(Equal([]LinkState{
		{Link: link, Cut: true, Delay: baseDelay + 30*ms, Slice: 4},
		{Link: link, Delay: baseDelay + 20*ms, Slice: 9},
		{Link: link, Delay: baseDelay},
	}))
}

func TestProcessFaultsCompose(t *testing.T) {
	one := Nodes{1}
	c := new(fake).carryOut(four, 2*time.Second,
		Fault{For: 2 * time.Second, Timers: one, Speed: 4},
		Fault{At: 100 * ms, For: time.Second, Pause: one},
		Fault{At: 200 * ms, For: 200 * ms, Stop: one, Onto: "next"},
		Fault{At: 300 * ms, For: 200 * ms, Kill: one, Disk: Wipe})
	NewWithT(t).Expect(c.calls).To(HaveExactElements(
		"timers 1 4", "pause 1", "resume 1", "stop 1", "wipe 1", "start 1 next", "timers 1 4", "pause 1", "resume 1", "timers 1 1"))
}

func TestGSTWaitsForTheRestart(t *testing.T) {
	c := new(fake).carryOut(four, 200*ms, Fault{At: 100 * ms, For: 100 * ms, Kill: Nodes{2}})
	NewWithT(t).Expect(c.of(history.GST)[0].T).To(Equal(200*ms + startTime))
}

func TestGSTWaitsForSilentConnectionsButNotForEver(t *testing.T) {
	g := NewWithT(t)
	silence := Fault{At: 105 * ms, Silence: true}
	g.Expect(new(fake).carryOut(four, 105*ms, silence).of(history.GST)[0].T).To(Equal(105*ms + pollInterval))
	c := (&fake{stubborn: true}).carryOut(four, 105*ms, silence)
	g.Expect(c.of(history.GST)[0].T).To(Equal(7105 * ms))
	g.Expect(c.of(history.Proof)[0].Detail).To(ContainSubstring("12 were still in use"))
}

func TestTalkingToAStrangerIsRecorded(t *testing.T) {
	c := (&fake{trusting: true}).carryOut(four, 100*ms, Fault{For: 100 * ms, Misroute: Nodes{Stranger}, From: Nodes{2}, To: Nodes{0}})
	NewWithT(t).Expect(c.of(history.Connection)).To(HaveExactElements(And(HaveField("Node", 2), HaveField("Kind", history.ConnectionStranger))))
}

func TestASecondKillInRecovery(t *testing.T) {
	c := new(fake).carryOut(four, 100*ms, Fault{For: 100 * ms, Stop: Nodes{1}, Again: Opening, Disk: LoseUnsynced})
	NewWithT(t).Expect(c.calls).To(HaveExactElements("stop 1", "lose-unsynced 1", "start 1 opening", "kill 1", "lose-unsynced 1", "start 1"))
}

func TestASlowDiskOutlivesARestartAndKeepsItsProof(t *testing.T) {
	g := NewWithT(t)
	one := Nodes{1}
	c := new(fake).carryOut(four, time.Second,
		Fault{For: time.Second, SlowDisk: one, SyncDelay: 2 * ms}, Fault{At: 100 * ms, For: 100 * ms, SlowDisk: one, SyncDelay: 3 * ms},
		Fault{At: 180 * ms, For: 100 * ms, Kill: one})
	g.Expect(slices.Compact(c.calls)).To(HaveExactElements(
		"disk 1 {2ms false}", "disk 1 {5ms false}", "kill 1", "start 1", "disk 1 {2ms false}", "disk 1 {0s false}"))
	g.Expect(c.of(history.Proof)).To(HaveLen(3))
}

func TestNodeListsMissesNone(t *testing.T) {
	var f Fault
	var want []*Nodes
	for _, field := range reflect.ValueOf(&f).Elem().Fields() {
		if list, ok := field.Addr().Interface().(*Nodes); ok {
			want = append(want, list)
		}
	}
	NewWithT(t).Expect(f.NodeLists()).To(HaveLen(len(want)))
}

func TestRoundsAndTheNextLeader(t *testing.T) {
	g := NewWithT(t)
	c := new(fake).carryOut(four, 0, Fault{AtRound: 6, ForRounds: 500, Kill: Nodes{NextLeader}})
	g.Expect(c.calls).To(HaveExactElements("kill 3", "start 3"))
	g.Expect(c.of(history.Proof)[0].Detail).To(ContainSubstring("rounds 6 to 506"))
}

func TestPermanentFaultsAreProvedAtTheClose(t *testing.T) {
	g := NewWithT(t)
	c := new(fake).carryOut(four, 0, Fault{Kill: Nodes{3}}, Fault{Delay: 20 * ms, From: Nodes{0}}, Fault{Pause: Nodes{1}})
	g.Expect(c.of(history.Proof)).To(HaveLen(3))
	g.Expect(c.of(history.Heal)).To(BeEmpty())
}

func TestAFaultWithNothingToActOnHasNoProof(t *testing.T) {
	for _, f := range []Fault{
		{For: 100 * ms, Isolate: Nodes{1}, Hold: true}, {For: 100 * ms, Delay: ms}, {For: 100 * ms, Slice: 1},
		{For: 100 * ms, Bandwidth: 1}, {For: 100 * ms, Kill: Nodes{1}, When: Committed},
		{For: 100 * ms, Pause: Nodes{1}, When: Committed}, {AtRound: 5, Reset: true}, {ForRounds: 5, Kill: Nodes{1}},
		{For: 100 * ms, Misroute: Nodes{Stranger}}, {Overflow: true}, {For: 100 * ms, HangDisk: Nodes{1}},
		{For: 100 * ms, Kill: Nodes{1}, Again: CatchingUp},
	} {
		g := NewWithT(t)
		c := (&fake{idle: true, missTraps: true}).carryOut(four, 100*ms, f)
		g.Expect(c.closed).To(BeTrue(), "%+v", f)
		g.Expect(c.of(history.Proof)).To(BeEmpty(), "%+v", f)
	}
}

func TestAFaultThatWasNotInjectedIsAnError(t *testing.T) {
	for want, c := range map[string]*fake{
		"fault 0 (isolate v1): the parted links delivered": (&fake{deaf: true}).carryOut(four, 100*ms, Fault{For: 100 * ms, Isolate: Nodes{1}}),
		"passed the delayed links in 5ms":                  (&fake{deaf: true}).carryOut(four, 100*ms, Fault{For: 100 * ms, Delay: 50 * ms}),
		"(kill v1): broken":                                (&fake{broken: "start 1"}).carryOut(four, 100*ms, Fault{For: 100 * ms, Kill: Nodes{1}}),
	} {
		g := NewWithT(t)
		g.Expect(c.err).To(MatchError(ContainSubstring(want)))
		g.Expect(c.of(history.Proof)).To(BeEmpty())
	}
}

func TestGeneratedPlansStayInTheModelAndHeal(t *testing.T) {
	g := NewWithT(t)
	kinds, points := map[Kind]bool{}, map[Point]bool{}
	for seed := range uint64(600) {
		b := Bounds{Committee: committee.Committee{F: 1 + int(seed%3), P: 1}, Delta: 20 * ms, GST: 20 * ms << (seed % 5), Faults: 8}
		if seed%4 == 0 {
			b.Byzantine = []int{2}
		}
		if seed%7 == 0 {
			b.Calm = 30 * ms
		}
		b.BlackBox = seed%11 == 0
		n, plan := b.Committee.Size(), Generate(rand.New(rand.NewPCG(seed, 0)), b)
		faulty, gone := committee.SetOf(b.Byzantine...), committee.Set(0)
		for _, f := range plan {
			g.Expect(f.Check(n)).To(BeEmpty(), "seed %d: %+v", seed, f)
			g.Expect(f.MayOutlastGST() || !f.Permanent() && f.End(n) <= b.GST).To(BeTrue(), "seed %d: %+v", seed, f)
			faulty |= committee.SetOf(f.Faulty(n)...)
			gone |= committee.SetOf(f.Gone(n)...)
			kinds[f.Kind()], points[f.When], points[f.Again] = true, true, true
			g.Expect(b.BlackBox && f.NeedsHooks() != "").To(BeFalse(), "seed %d: %+v", seed, f)
		}
		g.Expect(faulty.Len()).To(BeNumerically("<=", b.Committee.F))

		c := new(fake).carryOut(b.Committee, b.GST, plan...)
		g.Expect(c.err).NotTo(HaveOccurred(), "seed %d", seed)
		g.Expect(c.closed).To(BeTrue(), "seed %d", seed)
		g.Expect((c.down|c.frozen)&^gone).To(BeZero(), "seed %d", seed)
		for link, state := range c.states {
			g.Expect(state).To(Equal(LinkState{Link: link, Delay: baseDelay, Silences: state.Silences}), "seed %d", seed)
		}
		for _, state := range c.disks {
			g.Expect(state).To(BeZero(), "seed %d", seed)
		}
	}
	g.Expect(kinds).To(HaveLen(len((&Fault{}).actions())))
	g.Expect(points).To(HaveLen(1 + len(drawnPoints()) + len(RecoveryPoints())))
}
