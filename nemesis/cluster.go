// Package nemesis plans faults, injects them into a cluster and records proof
// that each took effect.
package nemesis

import (
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// Cluster is what the nemesis needs from a backend.
//
// No method blocks. Every method is called, and every callback runs, on the
// run's one event loop, and a callback never runs inside the call that took it.
// That is what lets the same nemesis run in virtual time.
type Cluster interface {
	// Now returns the time since the run began.
	Now() time.Duration
	// After calls f once d has passed.
	After(d time.Duration, f func())
	// Record stamps e with the time and adds it to the history.
	Record(e *history.Event)
	// Watch shows f the events of validators, Exit among them, soon after they
	// happen. Block may repeat. f must not keep the pointer.
	Watch(f func(e *history.Event))

	Network
	Processes
}

// Network controls the links. Link {From, To} carries all that validator From
// sends to validator To, whichever of them dialed.
type Network interface {
	// Shape replaces the state of each listed link.
	Shape(links []LinkState, done func(error))
	// Reset closes the connections on the links, losing the bytes in flight.
	Reset(links []Link, done func(error))
	// Count returns the counters of the links, in the order given.
	Count(links []Link, done func([]LinkCount, error))
}

// Link is one direction between two validators.
type Link struct{ From, To int }

// LinkState is the whole state of a link. It keeps its bytes in order.
type LinkState struct {
	Link
	Cut       bool          // close connections, lose bytes in flight, refuse new connections
	Hold      bool          // keep bytes, and deliver them when the hold ends
	Delay     time.Duration // one way; a change also applies to the bytes in flight
	Jitter    time.Duration // adds a seeded delay in [0, Jitter]
	Bandwidth int           // bytes a second; 0 is no limit
	Slice     int           // largest piece in bytes; 0 is no slicing
	// Silences counts the times that the link was silenced. When it grows, the
	// connections that are open pass nothing ever again, not even their closing.
	Silences int
	// A Misrouted link leads to validator LeadsTo, or to a Stranger, in place of
	// To. A change of either field closes the link's connections.
	Misrouted bool
	LeadsTo   int
}

// LinkCount is what a link has done since the run began. Only Queued and Silent
// can fall.
type LinkCount struct {
	Received  int64         // bytes taken from the sender
	Delivered int64         // bytes handed to the receiver
	Queued    int64         // bytes waiting in the link now
	Chunks    int64         // writes by the sender that were delivered
	Pieces    int64         // writes to the receiver
	Waited    time.Duration // time in the link, summed over Chunks
	Closed    int64         // connections closed by Cut, Reset or a change of route

	Silenced  int64 // connections that were silenced
	Silent    int64 // those of them that the dialer has not given up yet
	Swallowed int64 // bytes that they lost
	Misrouted int64 // connections that reached another than To
	Leaked    int64 // bytes that a stranger was sent after the handshake
}

// Processes controls the validators.
type Processes interface {
	// Kill ends a validator with SIGKILL and Stop with SIGTERM. Each is done when
	// the process is gone and its Exit is recorded, or at once if it was down.
	Kill(node int, done func(error))
	Stop(node int, done func(error))
	// Start is done when a validator that was down serves its API, or has exited
	// over a disk fault. Onto is another binary or image, or empty for the last.
	Start(node int, onto string, done func(error))
	Pause(node int, done func(error))
	Resume(node int, done func(error))
	// Trap freezes a validator the next time that it passes point, so that a Kill
	// which follows lands exactly there. It gives up after within.
	Trap(node int, point Point, within time.Duration, done func(hit bool, err error))
	// SetTimers makes a running validator's timers run at rate times their speed,
	// until the next call or restart.
	SetTimers(node int, rate float64, done func(error))
	// Disk acts on a validator's data and describes what it measured or changed.
	Disk(node int, op DiskOp, done func(proof string, err error))
}

// Hooks is what a Cluster has besides, if its validators have our hooks inside.
type Hooks interface {
	// SetDisk changes how a running validator's disk syncs, until the next call or
	// restart.
	SetDisk(node int, state DiskState, done func(DiskCount, error))
	// Overflow has a running validator queue, in its next step, more for peer than
	// its send queue holds.
	Overflow(node, peer int, done func(bytes int64, err error))
	// StartTrapped is Start with a Trap that is set from the first instruction.
	StartTrapped(node int, onto string, point Point, within time.Duration, done func(hit bool, err error))
}

// DiskState is how a disk syncs. The zero value is a sound disk.
type DiskState struct {
	SyncDelay time.Duration // each sync takes this much longer
	Hang      bool          // no sync returns
}

// DiskCount is what a disk has done in the validator's present life.
type DiskCount struct {
	Delayed int64 // syncs that were made to wait, those that still do among them
}

// Point is a place in a validator's step.
type Point string

// The points at which a validator can be trapped.
const (
	BlockCreated Point = "block-created" // its new block is stored and not yet sent
	BlockSent    Point = "block-sent"    // its new block has been sent
	Acknowledged Point = "acknowledged"  // it has acknowledged a message
	Committed    Point = "committed"     // it has extended its log
	BeforeSync   Point = "before-sync"   // a step is written to its store and not yet synced
	BlockWritten Point = "block-written" // as BeforeSync, in a step that holds its new block
	AfterSync    Point = "after-sync"    // a step is synced, and the store has not yet said so
)

// The points of a validator's recovery, at which it can be killed again.
const (
	Opening    Point = "opening"     // it is opening its store
	CatchingUp Point = "catching-up" // it has stored the first of the blocks that it missed
)

// DiskOp is an action on a validator's data.
type DiskOp string

// Fill needs a running validator, and the other actions one that is down.
const (
	LoseUnsynced DiskOp = "lose-unsynced" // drop what was written and not synced
	Snapshot     DiskOp = "snapshot"      // keep a copy for Rollback; also works while it runs
	Rollback     DiskOp = "rollback"      // go back to that copy
	Wipe         DiskOp = "wipe"
	Corrupt      DiskOp = "corrupt" // flip seeded bytes in a file
	Fill         DiskOp = "full"    // refuse writes until the next Start; done once it has exited
)
