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
	"github.com/finwhale-bft/finwhale/node/wire"
)

const (
	// inboxSize is also the most inputs in one step, which share one disk sync.
	inboxSize = 256
	// largeMessage is the size from which a peer must wait until its message is
	// consumed. So no peer can fill memory, or take more than its turn.
	largeMessage = 16 << 10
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
	inbox     chan input

	// The loop publishes these for other goroutines.
	mu           sync.Mutex
	status       core.Status
	grown        chan struct{} // closed when the log grows
	decidedAt    time.Time     // when the commit sequence last grew
	writingSince time.Time     // zero between writes to the store
	slowestWrite time.Duration
}

// input is a submission if answer is set, else a peer's message, or if that is
// nil, a new connection.
type input struct {
	peer        int
	message     *wire.Message
	consumed    chan struct{}
	submissions []core.Submission
	answer      chan answer
}

type answer struct {
	to  chan answer
	ids []uint64
	err error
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
		var overslept time.Duration
		var answers []answer
		select {
		case <-ctx.Done():
			return nil
		case <-timer.C:
			overslept = clock.now() - due
		case in := <-v.inbox:
			overslept = clock.now() - due
			answers = v.feed(in, answers)
			for range len(v.inbox) {
				answers = v.feed(<-v.inbox, answers)
			}
		}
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

func (v *validator) feed(in input, answers []answer) []answer {
	switch {
	case in.answer != nil:
		ids, err := v.machine.Submit(in.submissions)
		return append(answers, answer{to: in.answer, ids: ids, err: err})
	case in.message == nil:
		v.machine.Connected(in.peer)
	default:
		v.machine.Receive(in.peer, in.message)
		if in.consumed != nil {
			close(in.consumed)
		}
	}
	return answers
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
	v.publish(v.machine.Status())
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

func (v *validator) deliver(ctx context.Context, peer int, m *wire.Message) {
	in := input{peer: peer, message: m}
	if m != nil && (m.Size() >= largeMessage || m.Kind == wire.Fetch) {
		in.consumed = make(chan struct{})
	}
	select {
	case v.inbox <- in:
	case <-ctx.Done():
		return
	}
	if in.consumed != nil {
		select {
		case <-in.consumed:
		case <-ctx.Done():
		}
	}
}

// Submit implements api.Validator.
func (v *validator) Submit(ctx context.Context, messages []core.Submission) ([]uint64, error) {
	in := input{submissions: messages, answer: make(chan answer, 1)}
	select {
	case v.inbox <- in:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	select {
	case a := <-in.answer:
		return a.ids, a.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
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
