// Package harness runs a scenario: it starts a cluster on a backend, lets the
// nemesis and the clients loose on it, waits for it to settle and has the
// history checked.
package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/harness/sim"
	"github.com/finwhale-bft/finwhale/history"
)

// Options says how to run a scenario. The zero value is valid.
type Options struct {
	// Backend is one of Backends. It defaults to Auto, and Simulate ignores it.
	Backend string
	// Out is the folder in which Run makes the run's own; "runs" by default.
	Out string
	// Binary is the finwhale executable for validators; this one by default.
	Binary string
	// RealSignatures makes the simulator use Ed25519.
	RealSignatures bool
	// Progress, if set, is told what a run on a real backend is doing.
	Progress func(line string)

	logDir string
}

// Simulate runs a valid scenario on the simulator and checks its history, which it
// also gives to sink unless that is nil. It touches no file. Whatever the error,
// the result covers the events so far; it carries the error too, unless that is
// the end of ctx.
func Simulate(ctx context.Context, s scenario.Scenario, sink history.Sink, o Options) (checker.Result, error) {
	o.Backend = Sim
	return execute(ctx, s, sim.Run, sink, o)
}

// execute is Simulate on any backend.
func execute(ctx context.Context, s scenario.Scenario, run backend.Backend, sink history.Sink, o Options) (checker.Result, error) {
	s = s.Resolve()
	o.Backend = cmp.Or(o.Backend, Sim)
	h := header(&s, o.Backend)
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
		both.err = guard(func() error {
			result = check.Result()
			return nil
		})
	}
	switch err = errors.Join(err, both.err); {
	case err == nil:
		return result, nil
	case both.err == nil && ctx.Err() != nil && errors.Is(err, ctx.Err()):
		result.Incomplete = "the run was interrupted"
	default:
		result.Error = err.Error()
	}
	if result.Verdict == checker.Pass {
		result.Verdict = checker.Inconclusive
	}
	return result, err
}

func header(s *scenario.Scenario, backendName string) history.Header {
	h := history.Header{
		Format: history.Format, F: s.Committee.F, P: s.Committee.P, Protocol: string(s.Protocol),
		Faulty:  s.Faulty().Members(),
		DeltaMS: milliseconds(s.Delta), GraceMS: milliseconds(s.Grace),
		Backend: backendName, Scenario: s.Name, Seed: s.Seed,
		MemoryLimit: int64(s.MemoryMiB) << 20,
	}
	if s.Latency.Preset == "" && len(s.Latency.Matrix) == 0 {
		h.LinkDelayMS = milliseconds(s.LinkDelay)
	}
	return h
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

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
