package history

import (
	"bytes"
	"time"

	"github.com/goccy/go-json"
)

// outgoing is an event as it is written: a nil field is left out.
type outgoing struct {
	T        time.Duration  `json:"t"`
	Type     Type           `json:"type"`
	Op       *uint64        `json:"op,omitempty"`
	Node     *int           `json:"node,omitempty"`
	Peer     *int           `json:"peer,omitempty"`
	Index    *uint64        `json:"index,omitempty"`
	Digest   *string        `json:"digest,omitempty"`
	Author   *int           `json:"author,omitempty"`
	Round    *int           `json:"round,omitempty"`
	ID       *uint64        `json:"id,omitempty"`
	Payload  *string        `json:"payload,omitempty"`
	Parents  *[]string      `json:"parents,omitempty"`
	Txs      *[]Tx          `json:"txs,omitempty"`
	Rule     *Rule          `json:"rule,omitempty"`
	Fault    *int           `json:"fault,omitempty"`
	Kind     *string        `json:"kind,omitempty"`
	Code     *int           `json:"code,omitempty"`
	Count    *int64         `json:"count,omitempty"`
	Bytes    *int64         `json:"bytes,omitempty"`
	Duration *time.Duration `json:"duration_ns,omitempty"`
	Key      *string        `json:"key,omitempty"`
	Value    *string        `json:"value,omitempty"`
	Detail   *string        `json:"detail,omitempty"`
}

// Append adds e to buf as one line, with its newline.
func Append(buf []byte, e *Event) []byte {
	shape := shapes[e.Type]
	always := shape.required | shape.usual
	o := outgoing{
		T:        e.T,
		Type:     e.Type,
		Op:       written(&e.Op, always.has(fOp)),
		Node:     written(&e.Node, always.has(fNode)),
		Peer:     written(&e.Peer, always.has(fPeer)),
		Index:    written(&e.Index, always.has(fIndex)),
		Digest:   written(&e.Digest, always.has(fDigest)),
		Author:   written(&e.Author, always.has(fAuthor)),
		Round:    written(&e.Round, always.has(fRound)),
		ID:       written(&e.ID, always.has(fID)),
		Payload:  written(&e.Payload, always.has(fPayload)),
		Parents:  writtenList(&e.Parents, always.has(fParents)),
		Txs:      writtenList(&e.Txs, always.has(fTxs)),
		Rule:     written(&e.Rule, always.has(fRule)),
		Fault:    written(&e.Fault, always.has(fFault)),
		Kind:     written(&e.Kind, always.has(fKind)),
		Code:     written(&e.Code, always.has(fCode)),
		Count:    written(&e.Count, always.has(fCount)),
		Bytes:    written(&e.Bytes, always.has(fBytes)),
		Duration: written(&e.Duration, always.has(fDuration)),
		Key:      written(&e.Key, always.has(fKey)),
		Value:    written(&e.Value, always.has(fValue)),
		Detail:   written(&e.Detail, always.has(fDetail)),
	}
	out := bytes.NewBuffer(buf)
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	encoder.Encode(&o) //nolint:errcheck // numbers and strings always encode, and a Buffer takes every write
	return out.Bytes()
}

// written returns value, or nil if it is zero and may be left out.
func written[T comparable](value *T, evenIfZero bool) *T {
	var zero T
	if *value == zero && !evenIfZero {
		return nil
	}
	return value
}

// writtenList is written for a list. An empty one is [] and never null.
func writtenList[T any](list *[]T, evenIfEmpty bool) *[]T {
	switch {
	case len(*list) > 0:
		return list
	case evenIfEmpty:
		return &[]T{}
	}
	return nil
}
