package core

import (
	"crypto/sha256"
	"iter"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Archive reads what earlier steps wrote. Its methods have no errors: a store
// that cannot answer must stop the validator rather than return.
type Archive interface {
	// State returns the last State written, or the zero State.
	State() State
	// Pending returns the submitted messages with ids above State.Proposed, in order.
	Pending() []block.Tx
	// Block returns nil for a block that is not stored.
	Block(ref block.Ref) *block.Block
	// Vote returns a stored block's vote without reading its payload.
	Vote(ref block.Ref) (vote block.Digest, stored bool)
	// Refs returns up to limit of author's blocks from round up, by round and digest.
	Refs(author, round, limit int) []block.Ref
	// Latest returns the last of author's blocks in that order.
	Latest(author int) (block.Ref, bool)
	Ordered(ref block.Ref) bool
	Receipt(key string) (Receipt, bool)
	HasStray(s Stray) bool
}

// Writes is what one step stores, all or nothing. A crash may lose the last few
// Writes, but none up to one with Sync.
type Writes struct {
	Blocks    []*block.Block
	Ordered   []block.Ref
	Log       []Segment
	Submitted []block.Tx
	Receipts  []Receipt
	Strays    []Stray
	// State is nil if it has not changed. The store must copy it.
	State *State
	Sync  bool
}

// Empty reports whether there is nothing to store.
func (w *Writes) Empty() bool { return len(w.Blocks) == 0 && w.State == nil }

// State is the counters that a validator resumes from.
type State struct {
	Slots     int    // slots in the commit sequence, skipped ones too
	LogLength uint64 // messages delivered
	Submitted uint64 // the last id given out
	Proposed  uint64 // the last id put in a block
	// Delivered[a] says that author a's ids from 1 up to it were delivered. That
	// is all that the duplicate filter needs to know of an honest author.
	Delivered []uint64
	// Straying is the authors with a message that was delivered out of sequence.
	Straying committee.Set
}

// Stray is a message delivered out of its author's sequence.
type Stray struct {
	Author int
	ID     uint64
}

// Receipt remembers a submission by its key, so that a retry changes nothing.
type Receipt struct {
	Key  string
	ID   uint64
	Hash [sha256.Size]byte
}

// Segment is the part of the log that one block delivered. The log points into
// the blocks, so that a payload is stored once.
type Segment struct {
	Index uint64 // of its first entry
	Block block.Ref
	// Skipped lists, in order, the positions of the block's duplicates.
	Skipped []int
}

// Entries yields the segment's log indexes and messages, given its block.
func (s Segment) Entries(b *block.Block) iter.Seq2[uint64, block.Tx] {
	return func(yield func(uint64, block.Tx) bool) {
		index, skipped := s.Index, s.Skipped
		for i, tx := range b.Txs {
			if len(skipped) > 0 && skipped[0] == i {
				skipped = skipped[1:]
				continue
			}
			if !yield(index, tx) {
				return
			}
			index++
		}
	}
}
