// Package workloads holds the clients that load a cluster through its public
// API and record what they saw.
package workloads

import (
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// Cluster is what the workloads need from a backend.
//
// No method blocks. Every method is called, and every callback runs, on the
// run's one event loop, and a callback never runs inside the call that took it.
type Cluster interface {
	// Now returns the time since the run began.
	Now() time.Duration
	// After calls f once d has passed.
	After(d time.Duration, f func())
	// Record stamps e with the time and adds it to the history.
	Record(e *history.Event)

	// Broadcast asks node to broadcast message, which must not change afterwards.
	// Repeating a key with the same node returns the first id.
	Broadcast(node int, key string, message []byte, timeout time.Duration, done func(Answer))
	// Read streams node's log from index from. It calls ended once, when the
	// stream breaks or cannot be opened, and never after cancel.
	Read(node int, from uint64, entry func(Entry), ended func(error)) (cancel func())
}

// Answer is the outcome of one Broadcast.
type Answer struct {
	Type   history.Type // OK, Fail (certainly not accepted) or Info (unknown)
	ID     uint64
	Detail string
	// Wrong says that no correct validator answers a valid message in this way.
	Wrong bool
}

// Entry is one message in a validator's log.
type Entry struct {
	Index   uint64
	Author  int
	ID      uint64
	Message []byte
}
