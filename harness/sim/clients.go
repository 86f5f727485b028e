package sim

import (
	"errors"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/workloads"
)

var errDown = errors.New("the validator is down")

// request is a broadcast on its way. It may still take effect after its timeout.
type request struct {
	message  [1]core.Submission
	deadline time.Duration
	answer   workloads.Answer // set once it was submitted
	done     func(workloads.Answer)
	timed    bool // its timeout is on the agenda
}

func (r *request) finish(answer workloads.Answer) {
	if done := r.done; done != nil {
		r.done = nil
		done(answer)
	}
}

// fire is the request's timeout.
func (r *request) fire() { r.finish(workloads.Answer{Type: history.Info, Detail: "timeout"}) }

func (w *world) Broadcast(node int, key string, message []byte, timeout time.Duration, done func(workloads.Answer)) {
	v := &w.validators[node]
	if v.machine == nil {
		w.After(0, func() { done(workloads.Answer{Type: history.Fail, Detail: errDown.Error()}) })
		return
	}
	r := &request{message: [1]core.Submission{{Key: key, Payload: message}}, deadline: w.now + timeout, done: done}
	v.requests = append(v.requests, r)
	if !v.active() {
		v.startTimeout(r)
	}
	v.wake()
}

// timeRequests starts the timeouts of a validator that cannot answer at once.
func (v *validator) timeRequests() {
	for _, r := range v.requests {
		v.startTimeout(r)
	}
}

func (v *validator) startTimeout(r *request) {
	if !r.timed {
		r.timed = true
		v.world.agenda.add(max(r.deadline, v.world.now), r)
	}
}

func (v *validator) submitRequests() {
	for _, r := range v.requests {
		if ids, err := v.machine.Submit(r.message[:]); err != nil {
			mayRetry := errors.Is(err, core.ErrOverloaded) || errors.Is(err, core.ErrNotJoined)
			r.answer = workloads.Answer{Type: history.Fail, Detail: err.Error(), Wrong: !mayRetry}
		} else {
			r.answer = workloads.Answer{Type: history.OK, ID: ids[0]}
		}
	}
}

// answerRequests leaves those that a client makes in return for the next step.
func (v *validator) answerRequests() {
	answered := 0
	for ; answered < len(v.requests) && v.requests[answered].answer.Type != ""; answered++ {
		v.requests[answered].finish(v.requests[answered].answer)
	}
	v.requests = slices.Delete(v.requests, 0, answered)
}

type reader struct {
	next  uint64
	entry func(workloads.Entry)
	ended func(error)
	over  bool
}

func (r *reader) end() {
	if !r.over {
		r.over = true
		r.ended(errDown)
	}
}

func (w *world) Read(node int, from uint64, entry func(workloads.Entry), ended func(error)) (cancel func()) {
	v, r := &w.validators[node], &reader{next: from, entry: entry, ended: ended}
	if v.machine == nil {
		w.After(0, r.end)
	} else {
		v.readers = append(v.readers, r)
		v.wake()
	}
	return func() { r.over = true }
}

func (v *validator) serveReaders() {
	for _, r := range v.readers {
		if r.over || r.next >= v.disk.State().LogLength {
			continue
		}
		v.disk.Entries(r.next, func(index uint64, author int, tx block.Tx) {
			if r.next = index + 1; !r.over {
				r.entry(workloads.Entry{Index: index, Author: author, ID: tx.ID, Message: tx.Payload})
			}
		})
	}
}

func (v *validator) dropClients() {
	requests, readers := v.requests, v.readers
	v.requests, v.readers = nil, nil
	for _, r := range requests {
		r.finish(workloads.Answer{Type: history.Info, Detail: "the connection broke"})
	}
	for _, r := range readers {
		r.end()
	}
}
