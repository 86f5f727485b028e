// Package core is the validator as a pure state machine. Messages, submissions
// and the time go in; writes, sends, events and a timer come out. It has no
// goroutine, clock, socket or randomness, so a container and the simulator run
// the same code.
package core

import (
	"math"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// Machine is a validator as its driver sees it: a Core, or a wrapper around one.
//
// A step is any number of inputs and then one call of Step. Before the next
// input, the driver must store the Output's writes, and only then record its
// events, send its messages, acknowledge submissions and serve new log entries.
type Machine interface {
	// Connected says that a connection to or from peer is new, so that anything
	// on the old one may be lost. A connection loses nothing while it lasts.
	Connected(peer int)
	Receive(peer int, m *wire.Message)
	// Submit broadcasts all the messages or none, and returns their ids.
	Submit(messages []Submission) ([]uint64, error)
	// Step ends the step. Its Output is valid until the next call of any method
	// but Status.
	Step(now time.Duration) *Output
	Status() Status
}

// Never is the Wake of a machine that needs no timer.
const Never = time.Duration(math.MaxInt64)

// Output is the effects of one step.
type Output struct {
	Writes Writes
	Events []Event
	Sends  []Send
	// Wake is when Step must be called again, even with no input.
	Wake time.Duration
}

// Send is a message for one peer.
type Send struct {
	To      int
	Message wire.Message
	// Raw, if set, goes on the connection in place of Message's frame.
	Raw []byte
}

// Event is something that the history should show. Its Block may be only a Header
// in a Decide, and in the Accepts that repeat after a Start. The archive has the rest.
type Event struct {
	Type   history.Type
	Block  *block.Block // the one accepted, refused, committed or acted on
	Round  int
	Rule   history.Rule
	Kind   string
	Detail string
	Count  int64 // the acts that a Behavior event stands for; 0 means 1
}

// Created reports whether e is the creation of the validator's own block.
func (e *Event) Created() bool { return e.Type == history.Accept && e.Kind != "" }

// Export sets out to e as a history shows it. An accepted block's Definition
// must come first.
func (e *Event) Export(node int, t time.Duration, out *history.Event) {
	*out = history.Event{T: t, Type: e.Type, Node: node, Round: e.Round, Rule: e.Rule, Kind: e.Kind, Detail: e.Detail, Count: e.Count}
	if e.Block != nil {
		out.Digest = e.Block.Name()
		if e.Type == history.Reject {
			out.Author, out.Round = e.Block.Author, e.Block.Round
		}
	}
}

// Status is a validator's position.
type Status struct {
	Round     int    `json:"round"`         // of its last block
	Highest   int    `json:"highest_round"` // of any block that it holds
	NextSlot  int    `json:"next_slot"`     // the first one not in the commit sequence
	LogLength uint64 `json:"log_length"`
	Pending   int    `json:"pending"` // acknowledged messages not yet in a block
	Orphans   int    `json:"orphans"` // blocks that wait for a parent
	Joined    bool   `json:"joined"`  // it signs blocks and takes messages
	// Backlogged is the peers whose messages wait for a later step. A driver reads
	// no more from such a peer until a step has taken it out of the set.
	Backlogged committee.Set `json:"-"`
}
