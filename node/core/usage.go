package core

import (
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/internal/work"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// Usage is what a validator holds and does. Work is a time, but no clock measures
// it: each signature, block, byte and read of the store has a fixed price. So all
// these figures follow from the validator's inputs alone.
type Usage struct {
	// Blocks is the DAG's blocks that are in memory.
	Blocks int
	// Orphans is the blocks that wait in memory to enter it.
	Orphans int
	// StepChecks is the most signatures verified in one step, and StepWork the most
	// work in one step, since the previous Usage.
	StepChecks int
	StepWork   time.Duration
	// PeerHeld is the greatest Held of any peer.
	PeerHeld int
	Peers    []PeerUsage
}

// PeerUsage is what one peer makes a validator hold and do.
type PeerUsage struct {
	// Held is the bytes that wait in memory on its account.
	Held int
	// Work is what its messages have cost since the start.
	Work time.Duration
	// Stored is the bytes of the blocks that it brought into the DAG, and Served of
	// those that were sent at its request, since the start.
	Stored, Served int64
}

// usage is the state behind Usage and the events about limits.
type usage struct {
	meter      work.Meter
	stepStart  work.Meter // the meter when this step began
	stepChecks int
	stepWork   time.Duration
	reported   map[limits.Kind]bool
}

func (u *usage) endStep() {
	u.stepChecks = max(u.stepChecks, u.meter.Checks-u.stepStart.Checks)
	u.stepWork = max(u.stepWork, u.meter.Total-u.stepStart.Total)
	u.stepStart = u.meter
}

// Usage takes a sample, and starts a new period for the figures about steps. It
// may be called between any two steps, and leaves the last Output valid.
func (c *Core) Usage() Usage {
	u := Usage{StepChecks: c.usage.stepChecks, StepWork: c.usage.stepWork, Peers: make([]PeerUsage, c.Committee.Size())}
	c.usage.stepChecks, c.usage.stepWork = 0, 0
	u.Orphans = c.peers.Orphans()
	for r := c.dag.Floor(); r <= c.dag.Highest(); r++ {
		u.Blocks += len(c.dag.Round(r))
	}
	for peer := range u.Peers {
		u.Peers[peer] = PeerUsage(c.peers.Usage(peer))
		u.PeerHeld = max(u.PeerHeld, u.Peers[peer].Held)
	}
	return u
}

// reached notes that a limit held something back. The history shows the first
// time for each.
func (c *Core) reached(limit limits.Kind) {
	if !c.usage.reported[limit] {
		c.usage.reported[limit] = true
		c.out.Events = append(c.out.Events, Event{Type: history.Limit, Kind: limit.String()})
	}
}

// meteredArchive counts the reads that blocks and peers can cause.
type meteredArchive struct {
	Archive
	meter *work.Meter
}

func (a meteredArchive) Block(ref block.Ref) *block.Block {
	a.meter.Add(work.PerLookup)
	b := a.Archive.Block(ref)
	if b != nil {
		a.meter.AddBlock(b)
	}
	return b
}

func (a meteredArchive) Vote(ref block.Ref) (block.Digest, bool) {
	a.meter.Add(work.PerLookup)
	return a.Archive.Vote(ref)
}

func (a meteredArchive) Refs(author, round, limit int) []block.Ref {
	refs := a.Archive.Refs(author, round, limit)
	// A scan pays for one lookup, and much less for each key after it.
	a.meter.Add(work.PerLookup + time.Duration(len(refs))*work.PerLookup/16)
	return refs
}

func (a meteredArchive) Ordered(ref block.Ref) bool {
	a.meter.Add(work.PerLookup)
	return a.Archive.Ordered(ref)
}

func (a meteredArchive) HasStray(s Stray) bool {
	a.meter.Add(work.PerLookup)
	return a.Archive.HasStray(s)
}
