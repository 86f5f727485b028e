// Package remote is the protocol by which a program steers a run in progress.
// The run writes a first Reply once its cluster is up. Then it answers each Request
// with one Reply, each a line of JSON. When the requests end, it heals every fault,
// lets the cluster settle, and gives the usual verdict.
//
// Package suites is the client. It starts the binary under test, so that a spec
// judges that build and not the one that it was compiled with.
package remote

import "time"

// Action is what a Request asks for.
type Action string

// The actions, each with the fields of Request that it uses.
const (
	Inject    Action = "inject"    // Fault; the Reply has its Handle
	Heal      Action = "heal"      // Handle
	Broadcast Action = "broadcast" // Node, Text
	Look      Action = "look"      // the Reply has Validators and SinceCommit
	ReadLog   Action = "read-log"  // Node; the Reply has Log
)

// Request is one step.
type Request struct {
	Action Action `json:"action"`
	// Fault is one fault in the scenario language.
	Fault  string `json:"fault,omitempty"`
	Handle int    `json:"handle,omitempty"`
	Node   int    `json:"node,omitempty"`
	Text   string `json:"text,omitempty"`
}

// Reply is the answer to a Request.
type Reply struct {
	// IsReply tells it from the run's result, which is the last line.
	IsReply bool `json:"is_reply"`
	// Invalid says what is wrong with the request. The run goes on without it.
	Invalid string `json:"invalid,omitempty"`
	// Unacknowledged says why a validator did not acknowledge a broadcast.
	Unacknowledged string `json:"unacknowledged,omitempty"`

	Handle     int      `json:"handle,omitempty"`
	Validators []Status `json:"validators,omitempty"`
	// SinceCommit is the time since an honest validator was last the first to commit a slot.
	SinceCommit time.Duration `json:"since_commit,omitempty"`
	Commits     int           `json:"commits,omitempty"`
	Log         []string      `json:"log,omitempty"`
}

// Status is what the harness has seen of one validator. A black box shows no
// blocks, so its Round and Commits stay 0.
type Status struct {
	// Up says that its process runs, also if it is paused.
	Up bool `json:"up"`
	// Round is that of its last block.
	Round int `json:"round"`
	// Commits counts the slots that it has committed.
	Commits int `json:"commits"`
	// LogLength counts the entries read from its log, the workload's among them.
	LogLength uint64 `json:"log_length"`
}
