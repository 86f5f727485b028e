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

// Network controls the links. Validator From sends to validator To over link
// {From, To} and no other.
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
}

// LinkCount is what a link has done since the run began. Only Queued can fall.
type LinkCount struct {
	Received  int64         // bytes taken from the sender
	Delivered int64         // bytes handed to the receiver
	Queued    int64         // bytes waiting in the link now
	Chunks    int64         // writes by the sender that were delivered
	Pieces    int64         // writes to the receiver
	Waited    time.Duration // time in the link, summed over Chunks
	Closed    int64         // connections closed by Cut or Reset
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

// Point is a place in a validator's step.
type Point string

// The points at which a validator can be trapped.
const (
	BlockCreated Point = "block-created" // its new block is stored and not yet sent
	BlockSent    Point = "block-sent"    // its new block has been sent
	Acknowledged Point = "acknowledged"  // it has acknowledged a message
	Committed    Point = "committed"     // it has extended its log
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
