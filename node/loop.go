package node

import (
	"context"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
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
	machine   core.Machine
	store     *store.Store
	trace     *trace
	transport *transport.Transport
	metrics   *metrics
	inbox     chan input

	mu     sync.Mutex
	status core.Status
	grown  chan struct{}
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
		var answers []answer
		select {
		case <-ctx.Done():
			return nil
		case <-timer.C:
		case in := <-v.inbox:
			answers = v.feed(in, answers)
			for range len(v.inbox) {
				answers = v.feed(<-v.inbox, answers)
			}
		}
		now := clock.now()
		out := v.machine.Step(now)
		lines := v.trace.encode(out.Events, clock.unix(now), now-wake)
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
	v.store.Apply(&out.Writes, lines)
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

func (v *validator) publish(status core.Status) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if status.LogLength != v.status.LogLength {
		close(v.grown)
		v.grown = make(chan struct{})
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

// clock counts from an epoch, and does not follow later changes of the wall clock.
type clock struct {
	epoch   time.Time
	started time.Time
	offset  time.Duration // from epoch to started
}

func newClock(epoch time.Time) clock {
	started := time.Now()
	return clock{epoch: epoch, started: started, offset: started.Sub(epoch)}
}

func (c clock) now() time.Duration { return c.offset + time.Since(c.started) }

func (c clock) unix(t time.Duration) time.Duration { return time.Duration(c.epoch.UnixNano()) + t }
