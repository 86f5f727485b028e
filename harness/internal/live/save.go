package live

import (
	"context"
	"fmt"

	"github.com/finwhale-bft/finwhale/harness/internal/record"
	"github.com/finwhale-bft/finwhale/history"
)

// save gives sink the whole history, once every validator is gone. spoolErr is
// the failure, if any, to write the harness's own trace.
func (c *cluster) save(own record.Trace, spoolErr error, sink history.Sink) {
	lost := []error{spoolErr, c.checkClock()}
	traces := []record.Trace{own}
	for _, v := range c.validators {
		v.tail.Close()
		if v.life != nil && !c.spec.BlackBox {
			trace := v.tail.Trace
			trace.Starts, trace.Killed = v.starts, !v.life.exited() || v.life.exit.Code != 0
			traces = append(traces, trace)
		}
	}
	record.Merge(traces, c.end, sink)

	last := func(e history.Event) {
		e.T = c.end
		sink.Record(&e)
	}
	for _, v := range c.validators {
		// A validator may have died too late for the loop to hear of it.
		for _, l := range v.unrecorded {
			switch {
			case !l.exited():
			case l.lost != nil:
				lost = append(lost, l.lost)
			case l.exit.Kind != history.ExitPlanned || !l.outlived:
				last(l.exit)
			}
		}
	}
	if c.lastTransit.Type != "" {
		last(c.lastTransit)
	}
	for _, err := range lost {
		if err != nil {
			last(history.Event{Type: history.Lost, Detail: err.Error()})
		}
	}
	switch {
	case c.failure != nil:
		last(history.Event{Type: history.Error, Detail: c.failure.Error()})
	case c.stopped:
		last(history.Event{Type: history.End})
	}
}

// checkClock also shows that the proxy lasted the run.
func (c *cluster) checkClock() error {
	now, err := measureOffset(context.Background(), c.offset.base, c.Proxy.Clock)
	if err != nil {
		return fmt.Errorf("the proxy did not last until the end of the run: %w", err)
	}
	if moved := c.offset.moved(now); moved > maxClockMove {
		return fmt.Errorf("the validators' clock moved by %v against the harness's, so the order of events is unknown", moved)
	}
	return nil
}
