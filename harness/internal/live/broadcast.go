package live

import (
	"context"
	"errors"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/workloads"
)

// Limits for each validator. Broadcasts that come faster than one a requestGap
// share a request, or HTTP would cost more than consensus.
const (
	requestGap   = 10 * time.Millisecond
	maxRequests  = 16       // in flight
	maxWaiting   = 1 << 16  // messages not yet sent
	maxWaitBytes = 64 << 20 // in those
)

// broadcast is one call of Broadcast.
type broadcast struct {
	message  client.Message
	deadline time.Duration
	sent     bool
	done     func(workloads.Answer) // nil once answered
}

func (b *broadcast) answer(a workloads.Answer) {
	if done := b.done; done != nil {
		b.done = nil
		done(a)
	}
}

// outbox holds the broadcasts to one validator that wait for a request.
type outbox struct {
	waiting   []*broadcast
	bytes     int
	requests  int
	last      time.Duration // when the latest request left
	scheduled bool
}

func notSent(why string) workloads.Answer {
	return workloads.Answer{Type: history.Fail, Detail: "not sent: " + why}
}

func (c *cluster) Broadcast(node int, key string, message []byte, timeout time.Duration, done func(workloads.Answer)) {
	v := c.validators[node]
	out := &v.outbox
	if len(out.waiting) >= maxWaiting || out.bytes+len(message) > maxWaitBytes {
		c.After(0, func() { done(notSent("too many messages are waiting")) })
		return
	}
	b := &broadcast{message: client.Message{Key: key, Payload: message}, deadline: c.Now() + timeout, done: done}
	out.waiting = append(out.waiting, b)
	out.bytes += len(message)
	c.After(timeout, func() {
		if b.sent {
			b.answer(workloads.Answer{Type: history.Info, Detail: "timeout"})
		} else {
			b.answer(notSent("timeout"))
		}
	})
	c.scheduleRequest(v)
}

func (c *cluster) scheduleRequest(v *validator) {
	out := &v.outbox
	if out.scheduled || len(out.waiting) == 0 || out.requests >= maxRequests {
		return
	}
	out.scheduled = true
	wait := out.last + requestGap - c.Now()
	if len(out.waiting) >= client.MaxBatch || out.bytes >= client.MaxBatchBytes {
		wait = 0
	}
	c.After(wait, func() {
		c.request(v)
		out.scheduled = false
		c.scheduleRequest(v)
	})
}

// take removes the next batch, passing over broadcasts that have timed out.
func (o *outbox) take() (batch []*broadcast, messages []client.Message) {
	for size := 0; len(o.waiting) > 0 && len(batch) < client.MaxBatch; {
		b := o.waiting[0]
		if size += len(b.message.Payload); size > client.MaxBatchBytes && len(batch) > 0 {
			break
		}
		o.waiting[0], o.waiting = nil, o.waiting[1:]
		o.bytes -= len(b.message.Payload)
		if b.done != nil {
			batch, messages = append(batch, b), append(messages, b.message)
		}
		b.message = client.Message{} // its timer keeps b for long
	}
	return batch, messages
}

func (c *cluster) request(v *validator) {
	batch, messages := v.outbox.take()
	// The port of a dead container may by now belong to another run.
	l := v.serving.Load()
	if len(batch) == 0 || l == nil || l.ctx.Err() != nil {
		for _, b := range batch {
			b.answer(notSent("the validator is down"))
		}
		return
	}
	var deadline time.Duration
	for _, b := range batch {
		b.sent, deadline = true, max(deadline, b.deadline)
	}
	v.outbox.requests++
	v.outbox.last = c.Now()
	go func() {
		ctx, cancel := context.WithDeadline(l.ctx, c.epoch.Add(deadline))
		defer cancel()
		ids, err := l.client.Broadcast(ctx, messages)
		c.post(func() {
			v.outbox.requests--
			if err == nil && !l.stepped {
				l.stepped = true
				v.starts++
			}
			c.checkAnswer(v, err)
			c.answerAll(batch, ids, err)
			c.scheduleRequest(v)
		})
	}()
}

func (c *cluster) answerAll(batch []*broadcast, ids []uint64, err error) {
	var a workloads.Answer
	if refusal, refused := errors.AsType[*client.Refused](err); refused {
		// The contract of a black box does not ask it to say whether a retry may succeed.
		a = workloads.Answer{Type: history.Fail, Detail: err.Error(), Wrong: !refusal.Retry && !c.spec.BlackBox}
	} else if err != nil {
		a = workloads.Answer{Type: history.Info, Detail: err.Error(), Wrong: errors.Is(err, client.ErrMalformed) && !c.spec.BlackBox}
	}
	for i, b := range batch {
		if err == nil {
			a = workloads.Answer{Type: history.OK, ID: ids[i]}
		}
		b.answer(a)
	}
}
