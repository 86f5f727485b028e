package view

import (
	"iter"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/slab"
	"github.com/finwhale-bft/finwhale/history"
)

// OperationID includes the validator, since a client may retry with another.
type OperationID struct {
	Op   uint64
	Node int
}

// Operation is a client's request to one validator, over all its attempts.
type Operation struct {
	OperationID
	Payload string
	// InvokedAt is the time of its first attempt, and AttemptedAt that of its last.
	InvokedAt, AttemptedAt, AckedAt time.Duration
	Attempts, refusals              int32
	// Message is what it became, if that is known.
	Message Ref
	// Acked says that an honest validator acknowledged it.
	Acked bool
}

// Refused reports whether every attempt certainly had no effect.
func (o *Operation) Refused() bool { return !o.Acked && o.refusals >= o.Attempts }

// Operations holds what clients submitted.
type Operations struct {
	list slab.List[Operation]
	// first gives the place in list, from 1, of the first operation with each Op.
	// Those that repeat an Op with another validator are in others.
	first  slab.Index
	others map[OperationID]*Operation
}

// Len counts the operations.
func (ops *Operations) Len() int { return ops.list.Len() }

// Find returns an operation, or nil.
func (ops *Operations) Find(id OperationID) *Operation {
	if place := ops.first.Get(id.Op); place != 0 {
		if o := ops.list.At(int(place - 1)); o.Node == id.Node {
			return o
		}
	}
	return ops.others[id]
}

func (ops *Operations) add(id OperationID) *Operation {
	o := ops.list.Add()
	o.OperationID = id
	if ops.first.Get(id.Op) == 0 {
		ops.first.Set(id.Op, uint32(ops.list.Len()))
	} else {
		put(&ops.others, id, o)
	}
	return o
}

// All yields the operations in the order of their first attempts.
func (ops *Operations) All() iter.Seq[*Operation] {
	return func(yield func(*Operation) bool) {
		for i := 0; i < ops.Len() && yield(ops.list.At(i)); i++ {
		}
	}
}

// Acknowledgment is a validator's word that it broadcast an operation as a message.
type Acknowledgment struct {
	*Operation
	Ref Ref
}

func (r *Run) operation(v *Validator, e *history.Event) {
	id := OperationID{e.Op, e.Node}
	o := r.Operations.Find(id)
	if o == nil {
		if e.Type != history.Invoke {
			r.refuse("%s event for op %d, which was not invoked on validator %d", e.Type, e.Op, e.Node)
			return
		}
		o = r.Operations.add(id)
		o.Payload, o.InvokedAt = e.Payload, e.T
	}
	if e.Kind == history.WrongAnswer && v.Honest {
		r.On.AnsweredWrongly.call(v, e)
	}
	switch e.Type {
	case history.Invoke:
		if o.Attempts++; o.Payload != e.Payload {
			r.refuse("op %d is invoked again with another payload", e.Op)
		}
		o.AttemptedAt, r.LastInvokeAt = e.T, e.T
		if r.BlackBox && v.Honest {
			r.attempted()
		}
	case history.Fail:
		o.refusals++
	case history.OK:
		if v.Honest {
			r.acknowledge(v, o, e.ID)
		}
	}
}

func (r *Run) acknowledge(v *Validator, o *Operation, id uint64) {
	ref := r.Messages.intern(v.ID, id, o.Payload)
	r.On.Acknowledging.call(v, Acknowledgment{o, ref})
	if o.Acked {
		return
	}
	m := r.Messages.At(ref)
	o.Acked, o.AckedAt, o.Message, o.Payload = true, r.Now, ref, m.Payload
	v.Acknowledged++
	if r.BlackBox {
		r.awaited(ref)
	}
	// A message that was delivered before the client sent it is not this one.
	m.Acknowledged = m.Acknowledged || !m.Delivered || m.DeliveredAt >= o.InvokedAt
}

// Unexplained is a delivered message that no operation accounts for.
type Unexplained struct {
	*Message
	// Nearest is the last earlier operation with its author and payload, or nil.
	Nearest *Operation
}

type submission struct {
	node    int
	payload string
}

// attribute finds an operation for each delivered message that its honest author
// did not acknowledge. One whose outcome its client never learned accounts for one message.
func (r *Run) attribute() {
	var unacknowledged []Ref
	var candidates map[submission][]*Operation
	for ref, m := range r.Messages.All() {
		if m.Delivered && !m.Acknowledged && r.Honest.Has(m.Author) {
			unacknowledged = append(unacknowledged, ref)
			put(&candidates, submission{m.Author, m.Payload}, nil)
		}
	}
	if unacknowledged == nil {
		return
	}
	for o := range r.Operations.All() {
		key := submission{o.Node, o.Payload}
		if others, wanted := candidates[key]; wanted {
			candidates[key] = append(others, o)
		}
	}
	for _, ref := range unacknowledged {
		m := r.Messages.At(ref)
		key := submission{m.Author, m.Payload}
		candidates[key] = r.account(ref, candidates[key])
	}
}

// account gives a message to the first operation that can explain it, and
// returns the operations that are left.
func (r *Run) account(ref Ref, ops []*Operation) []*Operation {
	m := r.Messages.At(ref)
	var nearest *Operation
	for i, o := range ops {
		if o.InvokedAt > m.DeliveredAt {
			break
		}
		if nearest = o; o.Message == 0 && !o.Refused() {
			o.Message = ref
			return ops[i:]
		}
	}
	r.Messages.Unexplained = append(r.Messages.Unexplained, Unexplained{m, nearest})
	return nil
}
