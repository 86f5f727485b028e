// Package view builds, from a history's events, the one picture of the run that
// every check reads: the DAG, the slots, each validator's state, the messages and
// the faults. It states facts and judges nothing. Only this package changes them.
package view

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/slab"
	"github.com/finwhale-bft/finwhale/history"
)

// Never is the time of what has not happened. Sums with it do not overflow.
const Never = time.Duration(1 << 62)

// Run is what is known of a run so far.
type Run struct {
	Header       history.Header
	Delta, Grace time.Duration
	// Ours says that our harness made the history, so that it follows the step
	// and restart conventions of package history and has every kind of event.
	Ours bool
	// BlackBox says that only what clients and the harness saw is evidence.
	BlackBox bool
	Honest   dag.Set

	// Events counts the events, and Now is the time of the last.
	Events   int
	Now, GST time.Duration
	// Rounds is the highest round of an honest block, and GSTRound what it was at GST.
	Rounds, GSTRound int
	Ended            bool
	// Lost and Failure describe the first Lost and the first Error event.
	Lost, Failure string
	// Malformed is the first event that broke the format's own rules.
	Malformed error
	// Overflow is set if an honest validator accepted more than the DAG can hold.
	Overflow *Overflow
	// Traced says that an honest validator has reported a block or a mark.
	Traced bool
	// LastInvokeAt is when a client last submitted anything.
	LastInvokeAt time.Duration

	// Laggings lists the times when a validator was not level, and MaxLag is the
	// greatest lag after GST.
	Laggings []*Lagging
	MaxLag   time.Duration

	DAG        *dag.DAG
	Validators []Validator
	Messages   Messages
	Operations Operations
	Calls      Calls
	Plans      Plans
	// Ordering is set by Finish.
	Ordering Ordering

	// On is where checks ask to be told of changes.
	On Observers

	slots     slab.List[Slot]
	markTimes slab.Arena[time.Duration]
	// decided is the highest Decided of an honest validator.
	decided int
	// logGrewAt holds when a black box's longest log reached each length.
	logGrewAt []time.Duration
	// nextSample is when the lag is next measured.
	nextSample time.Duration
	// stalls are those that validators claim, as far as they count.
	outages, stalls Spans
	// rejoins holds the moments at which a restarted validator signed again. Until its
	// peers have answered it may not, so the blocks that it then makes up for are late.
	rejoins Spans
	links   links
	judged  settledTiming
}

// New returns the view of a run with a valid header and no events.
func New(h history.Header) *Run {
	r := &Run{Header: h, Delta: h.Delta(), Grace: h.Grace(), Ours: h.Backend != "", BlackBox: h.BlackBox,
		GST: Never, nextSample: Never}
	r.DAG = dag.New(dag.CommitteeOf(h))
	r.Honest = r.DAG.Everyone()
	for _, v := range h.Faulty {
		r.Honest &^= dag.Only(v)
	}
	r.slots.Add() // round 0 has no slot
	r.Validators = make([]Validator, h.N())
	for i := range r.Validators {
		r.Validators[i] = Validator{ID: i, Honest: r.Honest.Has(i), DownSince: Never, wait: wait{since: Never}}
	}
	return r
}

// Record takes the next event.
func (r *Run) Record(e *history.Event) {
	r.Events++
	switch {
	case e.T < r.Now:
		r.refuse("t goes back from %d to %d", r.Now, e.T)
		return
	case e.T > r.Now && r.Ended:
		r.refuse("%s event after the end", e.Type)
		return
	}
	if r.Now = e.T; r.Now >= r.nextSample {
		r.sampleLag()
	}
	if r.BlackBox && needsTrust(e.Type) {
		return
	}

	switch e.Type {
	case history.Accept, history.Decide, history.Deliver, history.Invoke, history.OK, history.Fail, history.Info,
		history.Start, history.Exit, history.Reject, history.Stall, history.Memory, history.Behavior,
		history.Call, history.Return, history.Usage, history.Limit, history.Connection:
		if e.Node < 0 || e.Node >= len(r.Validators) {
			r.refuse("%s event of validator %d, but the committee is 0 to %d", e.Type, e.Node, len(r.Validators)-1)
			return
		}
		r.recordOf(&r.Validators[e.Node], e)
	case history.Block:
		r.define(e)
	case history.GST:
		r.reachGST()
	case history.Busy:
		r.addOutage(r.upToNow(e.Duration))
	case history.Links:
		r.measureLinks(e.Duration)
	case history.End:
		r.Ended = true
	case history.Plan, history.Inject, history.Heal, history.Proof, history.Steer:
		r.Plans.record(e)
	case history.Lost:
		r.Lost = cmp.Or(r.Lost, "the recorder lost events: "+e.Detail)
	case history.Error:
		r.Failure = cmp.Or(r.Failure, e.Detail, "no cause was recorded")
	}
}

// reachGST starts anew all that is measured from GST.
func (r *Run) reachGST() {
	r.GST, r.GSTRound, r.judged = r.Now, r.Rounds, settledTiming{}
	r.Laggings, r.MaxLag = nil, 0
	for i := range r.Validators {
		r.Validators[i].Lagging, r.Validators[i].wait.halted = nil, 0
	}
	r.On.GST.call(r.Now)
	r.sampleLag()
}

// needsTrust reports whether a type of event tells of the inside of a validator.
func needsTrust(t history.Type) bool {
	return t == history.Block || t == history.Accept || t == history.Decide || t == history.Stall
}

// recordOf takes an event about one validator.
func (r *Run) recordOf(v *Validator, e *history.Event) {
	switch e.Type {
	case history.Invoke, history.OK, history.Fail, history.Info:
		r.operation(v, e)
	case history.Call, history.Return:
		r.call(e)
	case history.Start:
		r.start(v, e)
	case history.Exit:
		r.exit(v, e)
	case history.Behavior:
		v.Acts += Acts(e)
		r.On.Act.call(v, e)
	default:
		if v.Honest {
			r.recordOfHonest(v, e)
		}
	}
}

// Acts returns how many acts a Behavior event stands for.
func Acts(e *history.Event) int {
	const most = 1 << 30 // keeps sums from overflow
	return int(min(max(e.Count, 1), most))
}

// recordOfHonest takes an event that is evidence only about an honest validator.
func (r *Run) recordOfHonest(v *Validator, e *history.Event) {
	switch e.Type {
	case history.Accept:
		r.accept(v, e)
	case history.Decide:
		r.decide(v, e)
	case history.Deliver:
		r.deliver(v, e)
	case history.Stall:
		r.stall(v, e.Duration)
		fallthrough
	default:
		r.On.Report.call(v, e)
	}
}

// Finish closes what is still open when the history ends.
func (r *Run) Finish() {
	for id := range r.Honest.All() {
		r.finish(&r.Validators[id])
	}
	if r.GST != Never {
		r.sampleLag()
	}
	r.judged = settledTiming{}
	r.attribute()
	r.order()
}

func (r *Run) refuse(format string, args ...any) {
	if r.Malformed == nil {
		r.Malformed = fmt.Errorf(format, args...)
	}
}

// Complete reports whether the view holds everything that happened, so that an
// event which it lacks did not happen.
func (r *Run) Complete() bool { return r.Lost == "" && r.Malformed == nil && r.Overflow == nil }

// LacksDAG reports whether the history, though not that of a black box, has
// nothing from inside its validators.
func (r *Run) LacksDAG() bool {
	if r.BlackBox || r.Traced {
		return false
	}
	// Our validator's Start shows that it has a trace, and did nothing to put in it.
	return !r.Ours || !slices.ContainsFunc(r.Validators, func(v Validator) bool { return v.Starts > 0 })
}

// Due reports whether an obligation that arose at t had to be met by the end.
func (r *Run) Due(t time.Duration) bool { return r.Ended && r.Deadline(t) <= r.Now }

// Deadline returns the time by which an obligation that arose at t must be met.
func (r *Run) Deadline(t time.Duration) time.Duration { return max(t, r.GST) + r.Grace }

// HasLifecycle reports whether the history tells of starts and exits.
func (r *Run) HasLifecycle() bool {
	for i := range r.Validators {
		if v := &r.Validators[i]; v.Starts+v.Exits > 0 {
			return true
		}
	}
	return r.Ours
}

// Seconds formats a time or a duration for a witness.
func Seconds(t time.Duration) string { return fmt.Sprintf("%.3fs", t.Seconds()) }

// put sets a key in a map that is made on first use.
func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}
