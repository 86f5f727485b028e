// Package checker turns a history into verdicts, in one streaming pass. It
// knows the protocol's properties and nothing of any scenario, and audits each
// decision on its own reading of the paper's rules.
//
// It also defines the files in which verdicts are kept: Run, Campaign and Mutants.
package checker

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/slab"
	"github.com/finwhale-bft/finwhale/history"
)

// never is the time of what has not happened. Sums with it do not overflow.
const never = time.Duration(1 << 62)

// Checker is a history.Sink that checks the events as they come. It is not
// safe for concurrent use.
type Checker struct {
	header       history.Header
	delta, grace time.Duration
	// ours says that our harness made the history, so that it follows the step
	// and restart conventions of package history and has every kind of event.
	ours   bool
	honest dag.Set

	now, gst time.Duration
	// gstRound is the highest round of an honest block created by GST.
	gstRound int
	ended    bool
	// cut says that the file stops in mid-line; lost and failure are the Detail
	// of the first Lost and Error.
	cut           bool
	lost, failure string
	// malformed is the first event that broke the format's own rules.
	malformed error

	dag        *dag.DAG
	slots      slab.List[slot]
	markTimes  slab.Arena[time.Duration]
	validators []validator
	messages   messages
	operations operations
	calls      calls
	plans      plans
	outages    outages
	linkDelays []float32

	findings [numChecks]finding
	stats    Stats
	coverage Coverage
	result   *Result
}

// New returns a Checker for a history with the given header. A header with no
// Format is taken to have the current one.
func New(h history.Header) (*Checker, error) {
	if h.Format == 0 {
		h.Format = history.Format
	}
	if err := h.Validate(); err != nil {
		return nil, err
	}
	c := &Checker{header: h, delta: h.Delta(), grace: h.Grace(), ours: h.Backend != "", gst: never}
	c.dag = dag.New(dag.CommitteeOf(h))
	c.honest = c.dag.Everyone()
	for _, v := range h.Faulty {
		c.honest &^= dag.Only(v)
	}
	c.slots.Add() // round 0 has no slot
	c.validators = make([]validator, h.N())
	c.stats.Validators = make([]ValidatorStats, h.N())
	for i := range c.validators {
		c.stats.Validators[i].Honest = c.honest.Has(i)
		c.validators[i] = validator{id: i, stats: &c.stats.Validators[i], downSince: never}
	}
	return c, nil
}

// Record takes the next event. It must not be called after Result.
func (c *Checker) Record(e *history.Event) {
	c.stats.Events++
	switch {
	case e.T < c.now:
		c.refuse("t goes back from %d to %d", c.now, e.T)
		return
	case e.T > c.now && c.ended:
		c.refuse("%s event after the end", e.Type)
		return
	}
	c.now = e.T

	switch e.Type {
	case history.Accept, history.Decide, history.Deliver, history.Invoke, history.OK, history.Fail, history.Info,
		history.Start, history.Exit, history.Reject, history.Stall, history.Memory, history.Behavior,
		history.Call, history.Return:
		if e.Node < 0 || e.Node >= len(c.validators) {
			c.refuse("%s event of validator %d, but the committee is 0 to %d", e.Type, e.Node, len(c.validators)-1)
			return
		}
		c.recordOf(&c.validators[e.Node], e)
	case history.Block:
		c.define(e)
	case history.GST:
		c.gst, c.gstRound, c.linkDelays = e.T, c.stats.Rounds, c.linkDelays[:0]
	case history.End:
		c.ended = true
	case history.Plan, history.Inject, history.Heal, history.Proof, history.Steer:
		c.plans.record(e)
	case history.Lost:
		if c.lost == "" {
			c.lost = "the recorder lost events: " + e.Detail
		}
	case history.Error:
		if c.failure == "" {
			if c.failure = e.Detail; e.Detail == "" {
				c.failure = "no cause was recorded"
			}
		}
	}
}

// recordOf takes an event about one validator.
func (c *Checker) recordOf(v *validator, e *history.Event) {
	switch e.Type {
	case history.Invoke, history.OK, history.Fail, history.Info:
		c.operation(v, e)
	case history.Call, history.Return:
		c.call(e)
	case history.Start:
		c.start(v, e)
	case history.Exit:
		c.exit(v, e)
	case history.Behavior:
		v.stats.Acts++
		count(&c.stats.Acts, e.Kind)
	}
	if !v.stats.Honest {
		return
	}
	switch e.Type {
	case history.Accept:
		c.accept(v, e)
	case history.Decide:
		c.decide(v, e)
	case history.Deliver:
		c.deliver(v, e)
	case history.Reject:
		v.stats.Rejected++
		count(&c.stats.Rejections, e.Kind)
	case history.Stall:
		v.stats.Stalls++
		c.outages.add(e.T-min(max(e.Duration, 0), e.T), e.T)
	case history.Memory:
		c.memory(v, e)
	}
}

func (c *Checker) refuse(format string, args ...any) {
	if c.malformed == nil {
		c.malformed = fmt.Errorf(format, args...)
	}
}

// due reports whether an obligation that arose at t had to be met by the end.
func (c *Checker) due(t time.Duration) bool {
	return c.ended && max(t, c.gst)+c.grace <= c.now
}

// Result ends the pass and returns the verdicts.
func (c *Checker) Result() Result {
	if c.result != nil {
		return *c.result
	}
	for i := range c.validators {
		c.finish(&c.validators[i])
	}
	c.outages.merge()

	r := &Result{Checks: make([]Check, 0, numChecks), Error: c.failure, Incomplete: c.lost}
	for id, check := range checks {
		if verdict, summary := check.conclude(c); verdict != omitted {
			r.Checks = append(r.Checks, c.verdict(checkID(id), check.name, verdict, summary))
		}
	}
	c.explain(r.Checks)
	switch {
	case c.lost != "":
	case c.malformed != nil && r.Error == "":
		r.Error = "malformed history: " + c.malformed.Error()
	case c.cut:
		r.Incomplete = "the history's last line is cut"
	case !c.ended:
		r.Incomplete = "the history has no end"
	}
	c.measure()
	c.coverSlots()
	r.Stats, r.Coverage = c.stats, c.coverage
	r.conclude()
	c.result = r
	return *r
}
