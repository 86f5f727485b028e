package store

import (
	"bytes"

	"github.com/cockroachdb/pebble/v2"

	"github.com/finwhale-bft/finwhale/node/core"
)

// Outbox is the trace lines of a step and their place in the trace file. They are
// stored with the step's writes, so that a crash cannot keep one without the other.
type Outbox struct {
	Offset int64
	Lines  []byte

	sequence uint64
}

// Apply stores one step, all or nothing.
func (s *Store) Apply(w *core.Writes, trace Outbox) {
	if w.Empty() {
		return
	}
	defer s.failOnPanic()
	batch := s.batch
	set := func(key, value []byte) { s.check(batch.Set(key, value, nil)) }
	for _, b := range w.Blocks {
		vote := b.Vote(s.committee)
		set(roundKey(blockTable, b.Ref), b.Bytes())
		set(voteKey(b.Ref), vote[:])
	}
	for _, ref := range w.Ordered {
		set(roundKey(orderedTable, ref), nil)
	}
	for _, segment := range w.Log {
		set(numberKey(logTable, segment.Index), encodeSegment(segment))
	}
	for _, tx := range w.Submitted {
		set(numberKey(pendingTable, tx.ID), tx.Payload)
	}
	for _, r := range w.Receipts {
		set(receiptKey(r.Key), append(be.AppendUint64(nil, r.ID), r.Hash[:]...))
	}
	for _, stray := range w.Strays {
		set(strayKey(stray), nil)
	}
	if w.State != nil {
		set([]byte{stateKey}, encodeState(w.State))
		// No more ids than this can be pending; a longer gap is one that a lost disk left.
		for id := max(s.proposed, w.State.Proposed-min(w.State.Proposed, 1<<17)); id < w.State.Proposed; id++ {
			s.check(batch.Delete(numberKey(pendingTable, id+1), nil))
		}
		s.proposed = w.State.Proposed
	}
	s.sequence++
	set([]byte{outboxKey}, append(be.AppendUint64(be.AppendUint64(nil, s.sequence), uint64(trace.Offset)), trace.Lines...))
	s.check(batch.Commit(&pebble.WriteOptions{Sync: w.Sync}))
	batch.Reset()
	s.recent.add(w.Blocks)
	if w.Sync {
		s.check(s.head.set(s.sequence))
	}
}

// LastOutbox returns the Outbox of the last step that was stored.
func (s *Store) LastOutbox() (o Outbox) {
	s.get([]byte{outboxKey}, func(value []byte) {
		o = Outbox{sequence: be.Uint64(value), Offset: int64(be.Uint64(value[8:])), Lines: bytes.Clone(value[16:])}
	})
	return o
}
