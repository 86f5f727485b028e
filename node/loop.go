package node

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/internal/api"
	"github.com/finwhale-bft/finwhale/node/internal/store"
	"github.com/finwhale-bft/finwhale/node/internal/transport"
)

// validator drives a core.Machine from one goroutine.
type validator struct {
	config    Config
	core      core.Config
	hooks     Hooks
	log       *slog.Logger
	files     descriptors
	machine   core.Machine
	store     *store.Store
	trace     *trace
	transport *transport.Transport
	api       *api.Server
	metrics   *metrics
	inbox     *inbox

	// The loop publishes these for other goroutines.
	mu           sync.Mutex
	status       core.Status
	grown        chan struct{} // closed when the log grows
	decidedAt    time.Time     // when the commit sequence last grew
	writingSince time.Time     // zero between writes to the store
	slowestWrite time.Duration
}

func (v *validator) loop(ctx context.Context) error {
	epoch := time.Now()
	if v.hooks.Epoch != nil {
		var err error
		if epoch, err = v.hooks.Epoch(ctx); err != nil || ctx.Err() != nil {
			return err
		}
	}
	clock := newClock(epoch)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for wake := clock.now(); ; {
		// Only time spent asleep can be the host's fault. The rest was this validator's work.
		due := max(wake, clock.now())
		select {
		case <-ctx.Done():
			return nil
		case <-timer.C:
		case <-v.inbox.ready:
		}
		overslept := clock.now() - due

		answers := v.inbox.feed(v.machine)
		now := clock.now()
		out := v.machine.Step(now)
		lines := v.traceStep(out, clock.unix(now), overslept)
		if err := v.apply(out, lines, answers); err != nil {
			return err
		}
		v.metrics.observe(out, clock.now()-now)
		// The wait is capped so that memory is sampled in an idle validator too.
		wake = min(max(out.Wake, now), now+sampleInterval)
		timer.Reset(wake - clock.now())
	}
}

// apply carries out a step's effects. Nothing leaves before it is stored.
func (v *validator) apply(out *core.Output, lines store.Outbox, answers []answer) error {
	v.write(&out.Writes, lines)
	if err := v.trace.write(lines.Lines); err != nil {
		return err
	}
	if v.hooks.Stored != nil {
		v.hooks.Stored(out)
	}
	for _, s := range out.Sends {
		v.transport.Send(s)
	}
	for _, a := range answers {
		a.to <- a
	}
	status := v.machine.Status()
	v.publish(status)
	v.inbox.resume(status.Backlogged)
	if v.hooks.Sent != nil {
		v.hooks.Sent(out)
	}
	return nil
}

// write stores a step, and lets others see how long that takes.
func (v *validator) write(writes *core.Writes, lines store.Outbox) {
	if writes.Empty() {
		return
	}
	began := time.Now()
	v.mu.Lock()
	v.writingSince = began
	v.mu.Unlock()

	v.store.Apply(writes, lines)

	v.mu.Lock()
	defer v.mu.Unlock()
	v.writingSince, v.slowestWrite = time.Time{}, max(v.slowestWrite, time.Since(began))
}

func (v *validator) publish(status core.Status) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if status.LogLength != v.status.LogLength {
		close(v.grown)
		v.grown = make(chan struct{})
	}
	if status.NextSlot != v.status.NextSlot {
		v.decidedAt = time.Now()
	}
	v.status = status
}

// Submit implements api.Validator.
func (v *validator) Submit(ctx context.Context, messages []core.Submission) ([]uint64, error) {
	return v.inbox.submit(ctx, messages)
}

// Status implements api.Validator.
func (v *validator) Status() (core.Status, <-chan struct{}) {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.status, v.grown
}

// Entries implements api.Validator.
func (v *validator) Entries(from uint64, visit func(uint64, int, block.Tx)) {
	v.store.Entries(from, visit)
}
