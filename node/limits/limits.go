// Package limits holds the validator's limits as settings. Each bounds what a
// peer or a client can make it hold or do. None is a rule of the protocol, so the
// validators of one committee may have different ones.
package limits

import (
	"cmp"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/work"
)

// Limits is one validator's settings. A field that is 0 takes its default; Info
// has the default and the range of each. Any values within their
// ranges are safe, and live under a load that fits the blocks and the mempool.
// To catch up under load, BulkBytes must hold about two rounds of blocks, and beside
// an equivocator the room for orphans must hold about two rounds too.
type Limits struct {
	Orphans         int `json:"orphans,omitempty" jsonschema:"blocks from one peer that may wait to enter the DAG"`
	OrphanBytes     int `json:"orphan_bytes,omitempty" jsonschema:"bytes of those blocks"`
	Versions        int `json:"versions,omitempty" jsonschema:"blocks of one author and round that a peer may bring unasked"`
	Horizon         int `json:"horizon,omitempty" jsonschema:"rounds above the DAG at which a block may still wait for its parents"`
	Fetches         int `json:"fetches,omitempty" jsonschema:"missing parents asked of one peer at a time"`
	PageBlocks      int `json:"page_blocks,omitempty" jsonschema:"blocks in a page of history"`
	FrameBytes      int `json:"frame_bytes,omitempty" jsonschema:"size at which no more blocks are added to a frame"`
	SendQueue       int `json:"send_queue,omitempty" jsonschema:"bytes queued for a peer before its connection is closed"`
	BlockMessages   int `json:"block_messages,omitempty" jsonschema:"messages in a block of its own"`
	BlockBytes      int `json:"block_bytes,omitempty" jsonschema:"bytes of messages in a block of its own"`
	MempoolMessages int `json:"mempool_messages,omitempty" jsonschema:"acknowledged messages that wait for a block"`
	MempoolBytes    int `json:"mempool_bytes,omitempty" jsonschema:"bytes of those messages"`
	StepShare       int `json:"step_share,omitempty" jsonschema:"microseconds of work, at fixed prices, for one peer's messages in one step"`
	CatchUpBytes    int `json:"catch_up_bytes,omitempty" jsonschema:"bytes in the answer to one request for many blocks"`
	Ancestors       int `json:"ancestors,omitempty" jsonschema:"references to missing ancestors that are kept for one peer"`
}

// Get returns the limit of a kind, or 0 if it is not set.
func (l Limits) Get(k Kind) int { return *l.field(k) }

// Set changes the limit of a kind.
func (l *Limits) Set(k Kind, value int) { *l.field(k) = value }

func (l *Limits) field(k Kind) *int {
	return [kinds]*int{
		Orphans: &l.Orphans, OrphanBytes: &l.OrphanBytes, Versions: &l.Versions, Horizon: &l.Horizon,
		Fetches: &l.Fetches, PageBlocks: &l.PageBlocks, FrameBytes: &l.FrameBytes, SendQueue: &l.SendQueue,
		BlockMessages: &l.BlockMessages, BlockBytes: &l.BlockBytes,
		MempoolMessages: &l.MempoolMessages, MempoolBytes: &l.MempoolBytes,
		StepShare: &l.StepShare, CatchUpBytes: &l.CatchUpBytes, Ancestors: &l.Ancestors,
	}[k]
}

// WithDefaults returns l with the default in each field that is not set.
func (l Limits) WithDefaults() Limits {
	for k := range kinds {
		if field := l.field(k); *field == 0 {
			*field = table[k].Default
		}
	}
	return l
}

// Check names the first limit that is out of its range.
func (l Limits) Check() error {
	for k := range kinds {
		value, info := *l.field(k), &table[k]
		if value != 0 && (value < info.Least || value > info.Greatest) {
			return fmt.Errorf("%s is %d, and must be from %d to %d", info.Key, value, info.Least, info.Greatest)
		}
	}
	return nil
}

// Share is StepShare as a time.
func (l *Limits) Share() time.Duration {
	return time.Duration(cmp.Or(l.StepShare, table[StepShare].Default)) * 1000
}

// BulkBytes is the size of the answer to one request for many blocks. It leaves
// half of the send queue to the blocks that are broadcast meanwhile.
func (l *Limits) BulkBytes() int {
	return min(cmp.Or(l.CatchUpBytes, table[CatchUpBytes].Default), cmp.Or(l.SendQueue, table[SendQueue].Default)/2)
}

// BytesPerAncestor is about the memory that one reference under Ancestors takes.
const BytesPerAncestor = 160

// MostVersions bounds the blocks of one author and round that a validator accepts
// in one life, apart from those that an honest author's block needs.
func (l Limits) MostVersions(c committee.Committee) int { return l.WithDefaults().Versions * c.Size() }

// MostStepChecks bounds the signatures that a validator verifies in one step.
func (l Limits) MostStepChecks(c committee.Committee) int {
	// The check that crosses the end of a share is finished.
	return (int(l.Share()/work.PerSignature) + 1) * c.Size()
}

// MostHeld bounds the bytes that wait in a validator's memory on one peer's account.
func (l Limits) MostHeld() int {
	l = l.WithDefaults()
	orphans := max(l.OrphanBytes, block.MaxSize)
	// Each author's sponsor is remembered in any case, with its missing parents.
	references := l.Ancestors + committee.MaxSize*(1+committee.MaxSize)
	// An answer may exceed its size by its largest block and its last one.
	span := l.BulkBytes() + 2*block.MaxSize
	return orphans + references*BytesPerAncestor + span
}
