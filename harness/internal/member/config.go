// Package member assembles one member of a cluster under test: the validator,
// any Byzantine behavior and steering around it, and the controls through which
// the nemesis reaches into its process.
package member

import (
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/node"
)

// Format is the version of the configuration file.
const Format = 1

// Config is the JSON file that `finwhale node --config` reads.
type Config struct {
	Format int         `json:"format"`
	Node   node.Config `json:"node"`
	// Chaos is absent for a validator that is not under test.
	Chaos *Chaos `json:"chaos,omitempty"`
}

// Chaos puts a validator under test.
type Chaos struct {
	Seed      uint64          `json:"seed"`
	Byzantine *byzantine.Spec `json:"byzantine,omitempty"`
	// Allies lists every Byzantine validator, and only a Byzantine one is given it.
	Allies []Ally       `json:"allies,omitempty"`
	Steer  []steer.Rule `json:"steer,omitempty"`
	// Epoch is a file that the harness writes at time 0, holding that instant in
	// Unix nanoseconds. Until it exists the validator serves its API and connects
	// to its peers but takes no step, so that round 1 is part of the run.
	Epoch string        `json:"epoch"`
	GST   time.Duration `json:"gst_ns"`
	// SyncJournal is a file outside the data folder in which the validator notes
	// how much of each file it has synced.
	SyncJournal string `json:"sync_journal"`
}

// Ally is a Byzantine validator and the seed of its key.
type Ally struct {
	Node int    `json:"node"`
	Key  []byte `json:"key"`
}
