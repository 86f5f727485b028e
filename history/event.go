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

// Header is the first line of a history.
type Header struct {
	Format int `json:"format"`
	F      int `json:"f"`
	P      int `json:"p"`
	// Faulty lists the validators that are Byzantine, lost their disk or stay
	// down. What they report is not evidence.
	Faulty   []int   `json:"faulty"`
	DeltaMS  float64 `json:"delta_ms"`
	GraceMS  float64 `json:"grace_ms"`
	Protocol string  `json:"protocol,omitempty"`

	// The remaining fields are optional. A history that names its Backend was
	// made by our harness, so no check may be omitted for lack of events.
	Backend     string  `json:"backend,omitempty"`
	Scenario    string  `json:"scenario,omitempty"`
	Seed        uint64  `json:"seed,omitempty"`
	Build       string  `json:"build,omitempty"`
	LinkDelayMS float64 `json:"link_delay_ms,omitempty"`
	MemoryLimit int64   `json:"memory_limit,omitempty"` // bytes for each honest validator
}

// Type says what an event reports. Each constant lists the fields that it uses.
type Type string

// The events that any implementation of the protocol must write.
const (
	Invoke  Type = "invoke"  // Op, Node, Payload
	OK      Type = "ok"      // Op, Node, ID
	Fail    Type = "fail"    // Op, Node, Detail
	Info    Type = "info"    // Op, Node, Detail
	Deliver Type = "deliver" // Node, Index, Author, ID, Payload
	Block   Type = "block"   // Digest, Author, Round, Parents, Txs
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
	// Behavior (Node, Kind, Round, Digest, Detail) is one Byzantine act.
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

	ExitPlanned   = "planned"   // the harness stopped or killed it
	ExitStore     = "store"     // it stopped itself over a disk fault that the nemesis injected
	ExitUnplanned = "unplanned" // anything else
)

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
