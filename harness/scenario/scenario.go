// Package scenario reads, checks and writes the description of a run: the
// committee, the network, the faults, the attackers and the load.
package scenario

import (
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/workloads"
)

// Format is the version of the scenario language.
const Format = 1

// Scenario is plain data. Everything but Name has a default, for which a zero
// value stands until Resolve fills it in.
type Scenario struct {
	Format      int         `json:"format,omitempty" jsonschema:"The version of the scenario language."`
	Name        string      `json:"name" jsonschema:"Names the run folder and the spec."`
	Description string      `json:"description,omitempty" jsonschema:"What the scenario shows."`
	Labels      []string    `json:"labels,omitempty" jsonschema:"Labels for 'finwhale run --label' and for Ginkgo."`
	Expect      Expectation `json:"expect,omitempty" jsonschema:"A scenario beyond the fault model must expect a violation."`
	Needs       Needs       `json:"needs,omitempty" jsonschema:"Says that the scenario runs only on real processes, or only on the simulator."`
	Seed        uint64      `json:"seed,omitempty" jsonschema:"The source of all randomness. Without one, each run draws its own."`

	Protocol  committee.Protocol `json:"protocol,omitempty" jsonschema:"The rules that the validators run."`
	Committee Committee          `json:"committee,omitzero" jsonschema:"The committee has at least 3f+2p-1 validators, numbered from 0."`
	Delta     time.Duration      `json:"delta,omitempty" jsonschema:"The bound on delays after GST. The leader timeout is twice this."`
	LinkDelay time.Duration      `json:"link_delay,omitempty" jsonschema:"One way, on every link, for the whole run."`
	Latency   Latency            `json:"latency,omitzero" jsonschema:"Added to link_delay: a preset, or a row of one-way delays for each sender."`
	MinRound  time.Duration      `json:"min_round,omitempty" jsonschema:"The shortest time between two blocks of one validator."`
	Window    int                `json:"window,omitempty" jsonschema:"The rounds that a validator keeps in memory."`
	Limits    limits.Limits      `json:"limits,omitzero" jsonschema:"The validators' own limits. Tiny ones let a short run reach them."`
	MemoryMiB int                `json:"memory_mib,omitempty" jsonschema:"The memory that an honest validator may use."`

	Duration time.Duration `json:"duration,omitempty" jsonschema:"When the load stops."`
	GST      time.Duration `json:"gst,omitempty" jsonschema:"Every timed fault has healed by then."`
	Grace    time.Duration `json:"grace,omitempty" jsonschema:"How long the cluster has, after GST, to meet an obligation."`

	Byzantine []byzantine.Spec   `json:"byzantine,omitempty" jsonschema:"The attackers: a built-in behavior or a .star file for each."`
	Steer     []steer.Rule       `json:"steer,omitempty" jsonschema:"Which blocks a validator has seen when it creates its own. Ends at GST."`
	Faults    []nemesis.Fault    `json:"faults,omitempty" jsonschema:"The fault plan."`
	Workload  workloads.Workload `json:"workload,omitzero" jsonschema:"The clients."`
}

// Committee gives the faults tolerated, F, and those under which the fast path
// still works, P. N is its size, by default the least that the protocol allows.
type Committee struct {
	F int `json:"f,omitempty" jsonschema:"The faulty validators tolerated."`
	P int `json:"p,omitempty" jsonschema:"The faulty validators under which the fast path still works."`
	N int `json:"n,omitempty" jsonschema:"The size; by default the least that the protocol allows."`
}

// Expectation is the outcome that a scenario is written to show.
type Expectation string

// The outcomes.
const (
	Pass      Expectation = "pass"
	Violation Expectation = "violation"
)

// Needs is what a scenario asks of a backend.
type Needs string

const (
	// Process rules out the simulator.
	Process Needs = "process"
	// Simulator rules out real processes, for times or loads that they cannot keep.
	Simulator Needs = "simulator"
)

// Latency gives each link its own delay, by a preset or by Matrix[from][to].
type Latency struct {
	Preset string
	Matrix [][]time.Duration
}

// WideArea is the preset that spreads the validators over five far regions.
const WideArea = "wide-area"
