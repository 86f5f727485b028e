package view

import (
	"fmt"
	"iter"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/slab"
	"github.com/finwhale-bft/finwhale/history"
)

// Ref numbers a Message from 1, so that blocks and logs hold four bytes for each.
type Ref = uint32

// MessageID is what names a message.
type MessageID struct {
	Author int
	ID     uint64
}

// Message is one payload under an (author, id). The first of them is the head.
type Message struct {
	MessageID
	Payload string
	// DeliveredAt is when an honest log was first seen to hold it, at Index.
	DeliveredAt time.Duration
	Index       uint64
	// InOwnLogAt is when it was read from its author's log, if InOwnLog.
	InOwnLogAt time.Duration
	// DeliveredBy is kept in the head, for the (author, id) as a whole.
	DeliveredBy dag.Set
	Head        Ref
	// Delivered says that an honest log holds it, and Acknowledged that its
	// honest author said so to a client.
	Delivered, Acknowledged, InOwnLog bool
}

func (m *Message) String() string { return fmt.Sprintf("(author %d, id %d)", m.Author, m.ID) }

// Long is String with the payload.
func (m *Message) Long() string {
	return fmt.Sprintf("(author %d, id %d, payload %.24s)", m.Author, m.ID, m.Payload)
}

type variant struct {
	head    Ref
	payload string
}

// Messages holds every message that a block, a log or an answer names.
type Messages struct {
	// Delivered counts those in any honest log, and Everywhere those in all.
	Delivered, Everywhere int
	// LastEverywhere is when one last reached its last honest log.
	LastEverywhere time.Duration
	// Unexplained lists the delivered messages of honest authors that no
	// operation accounts for. Finish sets it.
	Unexplained []Unexplained

	list     slab.List[Message]
	refs     slab.Arena[Ref]
	payloads slab.Text
	// heads gives, for each author, the head of each id.
	heads    map[int]*slab.Index
	variants map[variant]Ref
}

// Len returns the highest Ref.
func (ms *Messages) Len() int { return ms.list.Len() }

// At returns a message.
func (ms *Messages) At(ref Ref) *Message { return ms.list.At(int(ref - 1)) }

// Head returns the first message with the same author and id.
func (ms *Messages) Head(ref Ref) *Message { return ms.At(ms.At(ref).Head) }

// All yields the messages in the order in which they were first named.
func (ms *Messages) All() iter.Seq2[Ref, *Message] {
	return func(yield func(Ref, *Message) bool) {
		for ref := Ref(1); int(ref) <= ms.Len() && yield(ref, ms.At(ref)); ref++ {
		}
	}
}

func (ms *Messages) intern(author int, id uint64, payload string) Ref {
	heads := ms.heads[author]
	if heads == nil {
		heads = &slab.Index{}
		put(&ms.heads, author, heads)
	}
	head := heads.Get(id)
	if head != 0 {
		if ms.At(head).Payload == payload {
			return head
		}
		if ref := ms.variants[variant{head, payload}]; ref != 0 {
			return ref
		}
	}
	m, payload := ms.list.Add(), ms.payloads.Keep(payload)
	ref := Ref(ms.list.Len())
	if head == 0 {
		head = ref
		heads.Set(id, ref)
	} else {
		put(&ms.variants, variant{head, payload}, ref)
	}
	m.MessageID, m.Payload, m.Head = MessageID{author, id}, payload, head
	return ref
}

// Delivery is a client's reading of one entry of a log.
type Delivery struct {
	Index uint64
	Ref   Ref
	// Before is what an earlier reading of that index gave, or 0.
	Before Ref
}

func (r *Run) deliver(v *Validator, e *history.Event) {
	ms := &r.Messages
	d := Delivery{Index: e.Index, Ref: ms.intern(e.Author, e.ID, e.Payload), Before: v.Log.At(e.Index)}
	r.On.Delivering.call(v, d)
	if d.Before != 0 {
		return
	}
	v.Log.Set(d.Index, d.Ref)
	if r.BlackBox {
		r.logGrew(v)
	}

	m, head := ms.At(d.Ref), ms.Head(d.Ref)
	if !head.DeliveredBy.Has(v.ID) {
		if head.DeliveredBy |= dag.Only(v.ID); head.DeliveredBy == r.Honest {
			ms.Everywhere++
			ms.LastEverywhere = r.Now
		}
	}
	if !m.Delivered {
		m.Delivered, m.DeliveredAt, m.Index = true, r.Now, d.Index
		ms.Delivered++
		if m.Author >= 0 && m.Author < len(r.Validators) {
			r.Validators[m.Author].Ordered++
		}
	}
	if v.ID == m.Author && !m.InOwnLog {
		m.InOwnLog, m.InOwnLogAt = true, r.Now
	}
}
