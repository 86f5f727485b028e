// Package harness runs a scenario: it starts a cluster on a backend, lets the
// nemesis and the clients loose on it, waits for it to settle and has the
// history checked.
package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime/debug"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/linger"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/harness/sim"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/workloads"
)

// Simulate runs a valid scenario on the simulator and checks its history, which it
// also gives to sink unless that is nil. It touches no file. Whatever the error,
// the result covers the events so far; it carries the error too, unless that is
// the end of ctx.
func Simulate(ctx context.Context, s scenario.Scenario, sink history.Sink, o Options) (checker.Result, error) {
	o.Backend, o.BlackBox = Sim, false
	return execute(ctx, s, sim.Run, sink, o)
}

// prepare checks o and s, and returns o with its backend chosen.
func (o Options) prepare(ctx context.Context, s scenario.Scenario) (Options, error) {
	err := o.Check(s)
	if err == nil && o.Binary != "" {
		o.Binary, err = filepath.Abs(o.Binary) // a bare name would be looked up in PATH
	}
	if err == nil {
		o.Backend, err = o.Choose(ctx)
	}
	return o, err
}

// execute runs s on a backend, and checks its history.
func execute(ctx context.Context, s scenario.Scenario, run backend.Backend, sink history.Sink, o Options) (checker.Result, error) {
	s = s.Resolve()
	o.Backend = cmp.Or(o.Backend, Sim)
	h := header(&s, o)
	check, err := checker.New(h)
	if err != nil {
		return checker.Result{Verdict: checker.Inconclusive, Error: err.Error()}, err
	}
	d := newDriver(&s, check, o)
	if o.Backend != Sim {
		// The traces are merged only at the end, so a second checker follows the run.
		d.checker, _ = checker.New(h) // the first has accepted this header
		d.spec.Preview = d.checker
	}
	both := &tee{sink: sink, checker: check}
	err = guard(func() error { return run(ctx, d.spec, both, d.begin) })

	result := checker.Result{Verdict: checker.Inconclusive}
	if both.err == nil {
		result, both.err = conclude(ctx, check, &s)
	}
	interrupted := func(err error) bool {
		return ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx)))
	}
	switch err = errors.Join(err, both.err); {
	case err == nil:
		return result, nil
	case interrupted(err) && (both.err == nil || interrupted(both.err)):
		result.Incomplete = "the run was interrupted"
	default:
		result.Error = err.Error()
	}
	if result.Verdict == checker.Pass {
		result.Verdict = checker.Inconclusive
	}
	return result, err
}

// conclude returns check's result, unless an interruption cannot wait for it: the
// search for an order of a register's operations can take many seconds.
func conclude(ctx context.Context, check *checker.Checker, s *scenario.Scenario) (checker.Result, error) {
	var result checker.Result
	work := func() error {
		return guard(func() error {
			result = check.Result()
			return nil
		})
	}
	var err error
	if s.Workload.Kind == workloads.Register {
		late, cancel := linger.After(ctx)
		defer cancel()
		done := make(chan error, 1)
		go func() { done <- work() }()
		select {
		case err = <-done:
		case <-late.Done():
			err = ctx.Err()
		}
	} else {
		err = work()
	}
	if err != nil {
		return checker.Result{Verdict: checker.Inconclusive}, err
	}
	return result, nil
}

// tee gives each event to the sink and the checker. A panic in the checker must
// not cost the history that would explain it.
type tee struct {
	sink    history.Sink
	checker *checker.Checker
	err     error
}

func (t *tee) Record(e *history.Event) {
	if t.sink != nil {
		t.sink.Record(e)
	}
	if t.err == nil {
		defer catch(&t.err)
		t.checker.Record(e)
	}
}

// guard returns f's error, or its panic as one.
func guard(f func() error) (err error) {
	defer catch(&err)
	return f()
}

func catch(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
	}
}
