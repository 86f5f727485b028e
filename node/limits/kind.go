package limits

import (
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// Kind names one field of Limits.
type Kind uint8

// The kinds of limit.
const (
	Orphans Kind = iota
	OrphanBytes
	Versions
	Horizon
	Fetches
	PageBlocks
	FrameBytes
	SendQueue
	BlockMessages
	BlockBytes
	MempoolMessages
	MempoolBytes
	StepShare
	CatchUpBytes
	Ancestors

	kinds
)

// Info describes a kind of limit.
type Info struct {
	// Key is its name in a configuration, a scenario and a history.
	Key string
	// Doc says what it counts.
	Doc                      string
	Least, Default, Greatest int
}

const (
	kib = 1 << 10
	mib = 1 << 20
)

// A limit in bytes always lets one block, frame or message through, except for
// the mempool's, which refuses a message that is larger than it.
var table = [kinds]Info{
	Orphans:         {"orphans", "blocks from one peer that may wait to enter the DAG", 1, 256, 4096},
	OrphanBytes:     {"orphan_bytes", "bytes of those blocks", kib, 8 * mib, 64 * mib},
	Versions:        {"versions", "blocks of one author and round that a peer may bring unasked", 1, 3, 64},
	Horizon:         {"horizon", "rounds above the DAG at which a block may still wait for its parents", 1, 16, 1024},
	Fetches:         {"fetches", "missing parents asked of one peer at a time", 1, wire.MaxRefs, wire.MaxRefs},
	PageBlocks:      {"page_blocks", "blocks in a page of history", 1, wire.MaxBlocks, wire.MaxBlocks},
	FrameBytes:      {"frame_bytes", "size at which no more blocks are added to a frame", 256, wire.MaxBatch, wire.MaxBatch},
	SendQueue:       {"send_queue", "bytes queued for a peer before its connection is closed", 64 * kib, 32 * mib, 1024 * mib},
	BlockMessages:   {"block_messages", "messages in a block of its own", 1, block.MaxTxs, block.MaxTxs},
	BlockBytes:      {"block_bytes", "bytes of messages in a block of its own", 1, block.MaxPayload, block.MaxPayload},
	MempoolMessages: {"mempool_messages", "acknowledged messages that wait for a block", 1, 1 << 16, 1 << 16},
	MempoolBytes:    {"mempool_bytes", "bytes of those messages", kib, 16 * mib, 64 * mib},
	StepShare:       {"step_share", "microseconds of work, at fixed prices, for one peer's messages in one step", 1, 10_000, 100_000},
	CatchUpBytes:    {"catch_up_bytes", "bytes in the answer to one request for many blocks", 16 * kib, 8 * mib, 64 * mib},
	Ancestors:       {"ancestors", "references to missing ancestors that are kept for one peer", 64, 1 << 15, 1 << 20},
}

// All lists every kind.
func All() []Kind {
	all := make([]Kind, kinds)
	for k := range kinds {
		all[k] = k
	}
	return all
}

// Info describes k.
func (k Kind) Info() Info { return table[k] }

// String returns k's key.
func (k Kind) String() string { return table[k].Key }

// Set is a set of kinds. The zero value is empty.
type Set uint32

// Add puts k in the set.
func (s *Set) Add(k Kind) { *s |= 1 << k }

// Has reports whether k is in the set.
func (s Set) Has(k Kind) bool { return s&(1<<k) != 0 }
