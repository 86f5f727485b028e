package harness

import (
	"errors"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

// wantedSlots is how many slots a run wants judged before it ends.
const wantedSlots = 3

// driver takes one run from time 0 to its end, on the cluster's event loop.
type driver struct {
	scenario *scenario.Scenario
	options  Options
	spec     backend.Spec
	// checker follows the run, and says when there is enough to judge.
	checker *checker.Checker

	all, honest committee.Set
	byzantine   committee.Set
	absent      committee.Set // never started
	gone        committee.Set // not expected to run at the end

	cluster    backend.Cluster
	nemesis    *nemesis.Nemesis
	clients    *workloads.Clients
	gst        time.Duration // when it came; negative until then
	loadEnds   time.Duration // at the earliest
	settling   time.Duration // since when; 0 under load
	enoughFrom time.Duration // before this, the checker has too little to judge
	finished   bool
}

func newDriver(s *scenario.Scenario, check *checker.Checker, o Options) *driver {
	d := &driver{scenario: s, options: o, checker: check, gst: -1, loadEnds: s.Duration}
	n := s.Members().Size()
	for node := range n {
		d.all.Add(node)
	}
	d.honest = d.all &^ s.Faulty()
	for _, b := range s.Byzantine {
		d.byzantine.Add(b.Node)
	}
	for i := range s.Faults {
		d.absent |= committee.SetOf(s.Faults[i].Absent(n)...)
		d.gone |= committee.SetOf(s.Faults[i].Gone(n)...)
	}
	d.spec = backend.Spec{
		Committee: s.Members(), Seed: s.Seed, Delta: s.Delta, MinRound: s.MinRound, Window: s.Window, Limits: s.Limits,
		Links: s.Links(), Down: d.absent.Members(), Byzantine: s.Byzantine, Steer: s.Steer, GST: s.GST, Faulty: s.Faulty(),
		LogDir: o.logDir, Binary: o.Binary, Image: o.Image, RealSignatures: o.RealSignatures,
	}
	losesUnsynced := func(f nemesis.Fault) bool { return f.Disk == nemesis.LoseUnsynced }
	d.spec.KeepsUnsynced = o.session == nil && !slices.ContainsFunc(s.Faults, losesUnsynced)
	if o.BlackBox {
		d.spec.BlackBox, d.spec.Twins, d.spec.Byzantine = true, twinsOf(s), nil
	}
	if o.Backend != Sim {
		d.spec.Progress = o.Progress
	}
	return d
}

func (d *driver) begin(cluster backend.Cluster) {
	s := d.scenario
	d.cluster = cluster
	for _, b := range s.Byzantine {
		cluster.Record(&history.Event{Type: history.Plan, Kind: history.PlanBehavior, Node: b.Node, Detail: b.Behavior})
	}
	if len(s.Steer) > 0 {
		cluster.Record(&history.Event{Type: history.Plan, Kind: history.PlanSteer})
	}
	cluster.Watch(d.watch)
	d.nemesis = nemesis.Start(d.narrated(), nemesis.Plan{
		Committee: d.spec.Committee, Seed: s.Seed, Delta: s.Delta, Links: d.spec.Links, Byzantine: d.byzantine.Members(),
		Faults: s.Faults, GST: s.GST, Patience: s.Grace, OnGST: d.reachedGST, OnError: d.finish,
		OnDemand: d.options.session != nil,
	})
	d.clients = workloads.Start(cluster, d.clientSetup())
	if d.options.session != nil {
		d.options.session.begin(d)
	}
}

func (d *driver) clientSetup() workloads.Setup {
	setup := workloads.Setup{
		Workload: d.scenario.Workload,
		Seed:     d.scenario.Seed,
		Read:     (d.all &^ d.absent).Members(),
		Honest:   d.honest.Members(),
		// One that lost its disk gives no evidence, but gets the time to rejoin.
		Level:   (d.all &^ d.byzantine &^ d.gone).Members(),
		Backoff: min(d.scenario.Delta, 100*time.Millisecond),
	}
	switch {
	case len(setup.To) > 0:
	case setup.Kind == workloads.Register:
		setup.To = setup.Honest
	default:
		setup.To = (d.all &^ d.byzantine &^ d.absent).Members()
	}
	return setup
}

func (d *driver) watch(e *history.Event) {
	if e.Type == history.Error {
		d.finish(errors.New(e.Detail))
	}
}

// reachedGST keeps the load up for as long after GST as the scenario planned,
// also when GST came late.
func (d *driver) reachedGST() {
	planned := d.scenario.Duration - d.scenario.GST
	d.gst = d.cluster.Now()
	d.loadEnds = d.gst + planned
	d.cluster.After(planned, d.awaitRecovery)
}

// awaitRecovery keeps the load up until every running honest validator is level with
// the others or has had its grace time. Without load, any validator catches up.
func (d *driver) awaitRecovery() {
	now := d.cluster.Now()
	// The checker lengthens the grace time on a busy host, and this bounds that.
	overdue := now > d.gst+2*d.scenario.Grace
	if !overdue && !d.checker.Outlook(now).Recovered {
		d.cluster.After(d.pollInterval(), d.awaitRecovery)
		return
	}
	d.clients.Stop()
	d.nemesis.Close(func() {
		d.settling = d.cluster.Now()
		d.settle()
	})
}

// settle ends the run as soon as it can pass. Otherwise it waits until every
// obligation is due, so that a cluster which is stuck fails and is not merely
// inconclusive.
func (d *driver) settle() {
	now, grace := d.cluster.Now(), d.scenario.Grace
	status := d.clients.Status()
	settled := status.InFlight == 0 && status.Owed == 0 && status.Level && d.enoughJudged(now)
	due := status.InFlight == 0 && now > max(d.settling, status.LastDuty)+grace
	// A Byzantine validator can make new obligations without end.
	overdue := now > d.settling+d.scenario.Workload.Timeout+2*grace
	if settled || due || overdue {
		d.finish(nil)
		return
	}
	d.cluster.After(d.pollInterval(), d.settle)
}

func (d *driver) pollInterval() time.Duration { return min(d.scenario.Delta/2, 50*time.Millisecond) }

// enoughJudged reports whether the checker could judge enough of the run's timing if
// it ended now. A black box shows no slots.
func (d *driver) enoughJudged(now time.Duration) bool {
	// More may happen at this instant, so only the time before it is known whole.
	outlook := d.checker.Outlook(now - time.Nanosecond)
	if !outlook.TimingJudged || outlook.Judged < wantedSlots && !d.options.BlackBox {
		d.enoughFrom = now + d.previewMargin()
		return false
	}
	return now >= d.enoughFrom
}

// previewMargin is how long a run goes on once it has just enough to judge. On a real
// backend the checker that says so sees only a preview, which may differ a little.
func (d *driver) previewMargin() time.Duration {
	if d.options.Backend == Sim {
		return 0
	}
	return 3 * d.scenario.Delta
}

func (d *driver) finish(err error) {
	if !d.finished {
		d.finished = true
		d.cluster.Finish(err)
	}
}
