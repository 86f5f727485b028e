package workloads

import "time"

// Kind says what the clients do.
type Kind string

// The kinds of workload.
const (
	Broadcast Kind = "broadcast" // send opaque messages
	Register  Kind = "register"  // read and write registers that are replicated through the log
)

// Workload describes the clients of a run. They are open-loop: they send on
// schedule, whether or not earlier requests were answered.
type Workload struct {
	Kind    Kind          `json:"kind,omitempty" jsonschema:"What the clients do."`
	Rate    int           `json:"rate,omitempty" jsonschema:"Messages a second, over all validators."`
	Size    int           `json:"size,omitempty" jsonschema:"Bytes in a message."`
	MaxSize int           `json:"max_size,omitempty" jsonschema:"Mix the sizes, from size up to this."`
	Burst   int           `json:"burst,omitempty" jsonschema:"Send this many messages at once, at the same mean rate."`
	Timeout time.Duration `json:"timeout,omitempty" jsonschema:"How long a client waits for an answer."`
	Retries int           `json:"retries,omitempty" jsonschema:"How often a client repeats a request, with the same key, that was refused or not answered."`
	Keys    int           `json:"keys,omitempty" jsonschema:"The number of registers."`
	To      []int         `json:"to,omitempty" jsonschema:"The validators that clients send to; by default all that run and are not Byzantine."`

	AtLimits bool      `json:"at_limits,omitempty" jsonschema:"Give every key the greatest length. One message in 32 has the greatest size, and one has a single byte."`
	Messages []Message `json:"messages,omitempty" jsonschema:"Single messages, sent beside the steady load."`
}
