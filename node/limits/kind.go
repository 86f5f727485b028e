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
	Key                      string
	Least, Default, Greatest int
}

const (
	kib = 1 << 10
	mib = 1 << 20
)

// A limit in bytes always lets one block, frame or message through, except for
// the mempool's, which refuses a message that is larger than it.
var table = [kinds]Info{
	Orphans:         {"orphans", 1, 256, 4096},
	OrphanBytes:     {"orphan_bytes", kib, 8 * mib, 64 * mib},
	Versions:        {"versions", 1, 3, 64},
	Horizon:         {"horizon", 1, 16, 1024},
	Fetches:         {"fetches", 1, wire.MaxRefs, wire.MaxRefs},
	PageBlocks:      {"page_blocks", 1, wire.MaxBlocks, wire.MaxBlocks},
	FrameBytes:      {"frame_bytes", 256, wire.MaxBatch, wire.MaxBatch},
	SendQueue:       {"send_queue", 64 * kib, 32 * mib, 1024 * mib},
	BlockMessages:   {"block_messages", 1, block.MaxTxs, block.MaxTxs},
	BlockBytes:      {"block_bytes", 1, block.MaxPayload, block.MaxPayload},
	MempoolMessages: {"mempool_messages", 1, 1 << 16, 1 << 16},
	MempoolBytes:    {"mempool_bytes", kib, 16 * mib, 64 * mib},
	StepShare:       {"step_share", 1, 10_000, 100_000},
	CatchUpBytes:    {"catch_up_bytes", 16 * kib, 8 * mib, 64 * mib},
	Ancestors:       {"ancestors", 64, 1 << 15, 1 << 20},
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
