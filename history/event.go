// Package history defines the record of a run: a header, then events in order
// of time. It reads and writes that record as JSON Lines and imports no other
// package of this module.
package history

import (
	"crypto/sha256"
	"encoding/hex"
	"time"
)

// Format is the version of the history format that this package writes.
const Format = 1

// Type says what an event reports. Each constant lists the fields that it uses.
type Type string

// The events that any implementation of the protocol must write.
const (
	Invoke  Type = "invoke"  // Op, Node, Payload
	OK      Type = "ok"      // Op, Node, ID
	Fail    Type = "fail"    // Op, Node, Detail
	Info    Type = "info"    // Op, Node, Detail
	Deliver Type = "deliver" // Node, Index, Author, ID, Payload
	Block   Type = "block"   // Digest, Author, Round, Parents, Txs; Bytes is its encoded size, if known
	Accept  Type = "accept"  // Node, Digest; Kind is C1, C2 or C3 when Node created the block
	Decide  Type = "decide"  // Node, Round, Rule, Digest (empty for a skip)
	GST     Type = "gst"
	End     Type = "end"
)

// The events that a validator adds about itself.
const (
	// Start (Node, Round) opens each life of a validator. Its DAG is rebuilt
	// from disk and may lack blocks that it accepted before. Accept then repeats
	// for each block that it holds at or above Round, and Decide may repeat too.
	Start Type = "start"
	// Reject (Node, Author, Round, Digest, Kind) is a refused block; Kind is the
	// reason. The block is not defined, and Author is only what it claims.
	Reject Type = "reject"
	// Stall (Node, Duration) says that the host kept the validator from running
	// for Duration, up to T.
	Stall Type = "stall"
	// Memory (Node, Bytes) is a sample of the validator's memory.
	Memory Type = "memory"
	// Usage (Node, Kind, Count) is a sample of another resource. Kind is one of
	// the Usage constants. The harness writes those that it can see from outside.
	Usage Type = "usage"
	// Limit (Node, Kind) says that the validator reached one of LimitKinds.
	Limit Type = "limit"
	// Connection (Node, Peer, Kind, ID, Index, Digest) is the checksum, Digest, of
	// the first Index frames that Node gave to a connection (ConnectionSent) or
	// took from it (ConnectionReceived). ID is the same at both ends, and Peer is
	// whom Node believes to be at the other. The harness alone writes
	// ConnectionStranger: Node sent a frame to a listener outside the committee.
	Connection Type = "connection"
	// Disconnect (Node, Peer, Kind) says that Node closed or refused a connection.
	// Kind is one of the Disconnect constants.
	Disconnect Type = "disconnect"
	// Behavior (Node, Kind, Round, Digest, Detail, Count) stands for Count
	// Byzantine acts, or for one if Count is 0.
	Behavior Type = "behavior"
	// Print (Node, Detail) is a line that a behavior's script printed.
	Print Type = "print"
	// Steer (Node, Round, Detail) says that a steering rule held blocks back.
	Steer Type = "steer"
	// Error (Node, Detail) is a failure of the harness, such as a script's error.
	Error Type = "error"
)

// The events that the harness adds.
const (
	// Plan announces, at time 0, what must take effect. Kind is PlanBehavior
	// (Node; Detail is its name), PlanSteer, or a fault's kind (Fault, Detail).
	Plan Type = "plan"
	// Inject (Fault, Kind, Detail) is the start of a fault, Heal (the same) its end.
	Inject Type = "inject"
	Heal   Type = "heal"
	// Proof (Fault, Detail) is measured evidence that a fault took effect.
	Proof Type = "proof"
	// Exit (Node, Code, Kind, Detail) is the end of a validator's process. Kind
	// is ExitPlanned, ExitStore or ExitUnplanned; Detail is its last output.
	Exit Type = "exit"
	// Busy (Duration) says that the host kept processes from running for Duration,
	// up to T, as measured from outside the validators.
	Busy Type = "busy"
	// Links (Duration) is the longest that a frame between two running honest
	// validators has been in transit since the previous Links event.
	Links Type = "links"
	// Lost (Detail) says that the recorder lost events.
	Lost Type = "lost"
	// Call (Op, Node, Kind, Key, Value) starts an operation on a register. Kind
	// is "read" or "write". Op is that of the Invoke which carries it.
	Call Type = "call"
	// Return (Op, Node, Value) completes a Call; Value is what a read saw, and
	// is empty for a register never written. A Call whose Op ends in Fail had no
	// effect. Any other Call with no Return may take effect at any later time.
	Return Type = "return"
)

// Values of Event.Kind.
const (
	PlanBehavior = "behavior"
	PlanSteer    = "steer"

	// WrongAnswer marks a Fail or an Info that a correct validator never causes: it
	// refused a valid message for good, or did not answer in the form of the API.
	WrongAnswer = "wrong"

	ExitPlanned   = "planned"   // the harness stopped or killed it
	ExitStore     = "store"     // it stopped itself over a disk fault that the nemesis injected
	ExitUnplanned = "unplanned" // anything else

	UsageBlocks     = "blocks"      // blocks of the DAG in memory, orphans apart
	UsageOrphans    = "orphans"     // blocks that wait in memory to enter the DAG
	UsageStepChecks = "step-checks" // the most signatures verified in one step since the last sample
	UsageStepWork   = "step-work"   // the most work in one step since then, in nanoseconds at fixed prices
	UsagePeerHeld   = "peer-held"   // the most bytes held in memory for one peer
	UsageStored     = "stored"      // bytes on disk
	UsageSent       = "sent"        // bytes sent to peers so far
	UsageFiles      = "files"       // open descriptors, but for data files and clients' connections
	UsageGoroutines = "goroutines"  // goroutines, but for those that serve clients

	ConnectionSent     = "sent"
	ConnectionReceived = "received"
	ConnectionStranger = "stranger"

	DisconnectQueueFull   = "queue-full"
	DisconnectMalformed   = "malformed"
	DisconnectSilent      = "silent"
	DisconnectWrongMember = "wrong-member"
	DisconnectStranger    = "stranger"
)

// LimitKinds lists the limits that a Limit event can name.
var LimitKinds = []string{
	"orphans", "orphan_bytes", "versions", "horizon", "fetches", "page_blocks", "frame_bytes", "send_queue",
	"block_messages", "block_bytes", "mempool_messages", "mempool_bytes",
	"step_share", "catch_up_bytes", "ancestors",
}

// Rule names the decision rule that marked a slot.
type Rule string

// The six decision rules.
const (
	Fast                Rule = "fast"
	Slow                Rule = "slow"
	DirectSkip          Rule = "direct-skip"
	IndirectCertificate Rule = "indirect-certificate"
	IndirectEvidence    Rule = "indirect-evidence"
	IndirectSkip        Rule = "indirect-skip"
)

// Tx is a message in a block.
type Tx struct {
	ID      uint64 `json:"id"`
	Payload string `json:"payload"`
}

// Event is one line of a history. Its Type says which fields are in use.
type Event struct {
	T    time.Duration // since the run began
	Type Type
	Node int

	// Op identifies a client's operation. A retry repeats Invoke with the same
	// Op, so an Op has one or more attempts, each with its own answer. Fail on a
	// later attempt says nothing about an earlier one that ended in Info.
	Op      uint64
	ID      uint64
	Index   uint64
	Payload string

	Author  int
	Round   int
	Digest  string
	Parents []string
	Txs     []Tx
	Rule    Rule

	Kind     string
	Detail   string
	Fault    int // the fault's position in the scenario, from 0
	Code     int
	Bytes    int64
	Duration time.Duration
	Key      string
	Value    string
	Peer     int
	Count    int64
}

// A Sink takes events in order. The caller may reuse the Event, so a Sink must
// not keep the pointer. It may keep the slices in it, which never change.
type Sink interface {
	Record(e *Event)
}

// Hash returns the string that stands for a message in Payload fields: the
// first 96 bits of its SHA-256, in hex.
func Hash(message []byte) string {
	sum := sha256.Sum256(message)
	var text [24]byte
	hex.Encode(text[:], sum[:12])
	return string(text[:])
}
