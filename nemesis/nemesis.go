package nemesis

import (
	"math/rand/v2"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Plan is all that the nemesis does in one run. Each fault must pass Check.
type Plan struct {
	Committee committee.Committee
	Seed      uint64
	Delta     time.Duration
	// Links is the state of every ordered pair without faults, sorted by From
	// and then by To.
	Links     []LinkState
	Byzantine []int
	Faults    []Fault
	// GST is the earliest time for it. It is recorded once every fault that was
	// planned to end by then has really healed.
	GST time.Duration
	// Patience is how long past GST a fault waits for an event or a new round.
	Patience time.Duration
	// OnDemand allows Inject, and holds GST back until HealAll.
	OnDemand bool

	// OnGST is called when GST has been recorded, and OnError with the first
	// fault that could not be injected or healed.
	OnGST   func()
	OnError func(error)
}

// Nemesis carries out a Plan. It runs on the cluster's event loop.
type Nemesis struct {
	cluster Cluster
	hooks   Hooks // nil if the cluster has none
	plan    Plan
	faults  []*Fault // those of the plan, and then those injected on demand
	handles []*Handle
	size    int
	rng     *rand.Rand
	event   history.Event

	network   network
	processes []process
	seen      progress

	beforeGST int        // faults and timers that GST still waits for
	busy      int        // faults that have yet to heal or, if permanent, to start
	permanent []*episode // in force until the run ends
	closing   func()
	failed    bool
	healedAll bool
}

// Start announces the plan and schedules it. Call it at time 0.
func Start(cluster Cluster, plan Plan) *Nemesis {
	n := &Nemesis{cluster: cluster, plan: plan, size: plan.Committee.Size(), beforeGST: 1}
	n.hooks, _ = cluster.(Hooks)
	for i := range plan.Faults {
		n.faults = append(n.faults, &plan.Faults[i])
	}
	if plan.OnDemand {
		n.beforeGST++
	}
	if len(plan.Faults) > 0 || plan.OnDemand {
		n.network.silences, n.network.overflows = map[Link]int{}, map[Link]int{}
		n.rng = rand.New(rand.NewPCG(plan.Seed, streamInject))
		n.startProcesses()
		n.startWatching()
	}
	for i := range plan.Faults {
		f := &plan.Faults[i]
		n.schedule(i, nil, !f.Permanent() && f.End(n.size) <= plan.GST)
	}
	cluster.After(plan.GST, n.approachGST)
	return n
}

// pollInterval is how often a fault that waits for its proof looks for it.
const pollInterval = 50 * time.Millisecond

// streamInject keeps the nemesis's random numbers apart from others of one seed.
const streamInject = 0x6e656d65

// schedule announces a fault and sets its timers. Its times count from the start
// of the run.
func (n *Nemesis) schedule(index int, handle *Handle, holdsGST bool) {
	f, now := n.faults[index], n.cluster.Now()
	n.record(history.Plan, index, f.describe(f.action().nodes, f.To))
	if f.Disk == Rollback {
		n.cluster.After(f.snapshotAt()-now, func() { n.snapshot(index) })
	}
	if holdsGST {
		n.beforeGST++
	}
	n.busy++
	n.cluster.After(f.At-now, func() {
		n.repeat(index, handle, max(f.Times, 1), func() {
			handle.ended()
			if holdsGST {
				n.approachGST()
			}
			n.busy--
			n.tryClose()
		})
	})
}

// repeat runs a fault a number of times, with a random gap between them.
func (n *Nemesis) repeat(index int, handle *Handle, times int, done func()) {
	f := n.faults[index]
	e := &episode{Nemesis: n, index: index, fault: f, handle: handle}
	e.run(func() {
		if times == 1 || handle.healing() {
			done()
			return
		}
		gap := time.Duration(n.rng.Int64N(int64(2*f.Gap) + 1))
		n.cluster.After(gap, func() { n.repeat(index, handle, times-1, done) })
	})
}

func (n *Nemesis) approachGST() {
	if n.beforeGST--; n.beforeGST > 0 || n.failed {
		return
	}
	n.event = history.Event{Type: history.GST}
	n.cluster.Record(&n.event)
	n.plan.OnGST()
}

// Close waits until every timed fault has healed, records the proof of the
// permanent ones, and calls done.
func (n *Nemesis) Close(done func()) {
	n.closing = done
	n.tryClose()
}

func (n *Nemesis) tryClose() {
	if n.closing == nil || n.busy > 0 {
		return
	}
	done := n.closing
	n.closing = nil
	together(n.permanent, func(e *episode, done func()) {
		e.effect.measure(func() {
			e.recordProof()
			done()
		})
	}, done)
}

func (n *Nemesis) record(t history.Type, index int, detail string) {
	n.event = history.Event{Type: t, Fault: index, Kind: string(n.faults[index].Kind()), Detail: detail}
	n.cluster.Record(&n.event)
}
