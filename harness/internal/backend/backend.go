// Package backend is the contract between the runner and the three ways to run
// a cluster: containers, processes and simulation.
package backend

import (
	"context"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/workloads"
)

// Spec describes the cluster of one run.
type Spec struct {
	Committee committee.Committee
	Seed      uint64
	Delta     time.Duration
	MinRound  time.Duration
	Window    int // rounds that a validator keeps in memory; 0 is the default
	Limits    limits.Limits
	// Links gives the first state of every ordered pair.
	Links []nemesis.LinkState
	// Down lists the validators that are not started with the others.
	Down      []int
	Byzantine []byzantine.Spec
	Steer     []steer.Rule
	// GST is when steering ends.
	GST time.Duration
	// Faulty holds the validators that count against f.
	Faulty committee.Set
	// KeepsUnsynced says that no fault will take a disk back to what it had synced.
	KeepsUnsynced bool

	// BlackBox has the validators run without hooks and traces. Byzantine and Steer
	// are then empty, and only Twins attack.
	BlackBox bool
	Twins    Twins

	// LogDir takes the output of each process. The simulator ignores it.
	LogDir string
	// Binary is the finwhale executable for validators; empty means this one.
	Binary string
	// Image is the image for validators, in place of Binary. Only Docker takes it.
	Image string
	// RealSignatures makes the simulator use Ed25519.
	RealSignatures bool
	// Progress, if set, is told each step of the set-up.
	Progress func(step string)
	// Preview, if set, is shown the run while it goes on, by a backend that has the
	// history only at the end. It gets the events in order of time, though a late one
	// may have been moved. Blocks lack their Txs and may repeat, and the clients'
	// events are left out unless BlackBox is set.
	Preview history.Sink
}

// Twins are validators that each run as two processes with one key. The first
// processes talk to each other and to one side of the committee, and the second
// ones to each other and to the other side.
type Twins struct {
	Nodes []int
	// Second holds the validators, none of them in Nodes, on the second side.
	Second committee.Set
}

// Processes counts the processes of the cluster: one for each validator, and then
// one more for each of Twins.
func (s Spec) Processes() int { return s.Committee.Size() + len(s.Twins.Nodes) }

// Cluster is a running cluster.
type Cluster interface {
	nemesis.Cluster
	nemesis.Hooks
	workloads.Cluster
	// Finish records End and stops the run. With an error, it records Error in
	// place of End, and the backend returns that error.
	Finish(err error)
}

// A Backend starts the cluster, calls begin on the event loop at time 0, and
// runs that loop until Finish or until ctx ends. Whatever happens, it gives sink
// all events so far, in order of time with End last, and removes all that it
// started before it returns. Each block is defined once, genesis too.
type Backend func(ctx context.Context, spec Spec, sink history.Sink, begin func(Cluster)) error
