// Package member assembles one member of a cluster under test: the validator,
// any Byzantine behavior and steering around it, and the controls through which
// the nemesis reaches into its process.
package member

import (
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/node"
)

// Config is a node.File with its chaos section spelled out.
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
	// how much of each file it has synced. With os.DevNull it notes nothing.
	SyncJournal string `json:"sync_journal"`
	// Trap, if set, is a point at which the validator freezes, from its first
	// instruction until Control.Trap replaces it. It then creates the file TrapMark.
	Trap     nemesis.Point `json:"trap,omitempty"`
	TrapMark string        `json:"trap_mark,omitempty"`
}

// Ally is a Byzantine validator and the seed of its key.
type Ally struct {
	Node int    `json:"node"`
	Key  []byte `json:"key"`
}

// Configs returns each validator's configuration but for addresses and paths. The
// keys come from the seed, so they are fit only for a test.
func Configs(spec backend.Spec) []Config {
	c := spec.Committee
	keys := make([][]byte, c.Size())
	peers := make([]node.Peer, c.Size())
	for i := range keys {
		seed := sha256.Sum256(fmt.Appendf(nil, "finwhale test key %d %d", spec.Seed, i))
		keys[i], peers[i].PublicKey = seed[:], ed25519.NewKeyFromSeed(seed[:]).Public().(ed25519.PublicKey)
	}
	configs := make([]Config, c.Size())
	for i := range configs {
		configs[i] = Config{Format: node.ConfigFormat, Chaos: ChaosFor(spec, i), Node: node.Config{
			F: c.F, P: c.P, Protocol: c.Protocol, Self: i, Key: keys[i], Peers: append([]node.Peer(nil), peers...),
			Delta: spec.Delta, MinRound: spec.MinRound, Window: spec.Window, Limits: spec.Limits,
		}}
		for j := range configs[i].Chaos.Allies {
			ally := &configs[i].Chaos.Allies[j]
			ally.Key = keys[ally.Node]
		}
	}
	return configs
}

// ChaosFor returns one validator's part of spec, without keys or paths.
func ChaosFor(spec backend.Spec, self int) *Chaos {
	chaos := &Chaos{Seed: spec.Seed, GST: spec.GST}
	for _, rule := range spec.Steer {
		if rule.Node == self {
			chaos.Steer = append(chaos.Steer, rule)
		}
	}
	for i := range spec.Byzantine {
		if spec.Byzantine[i].Node == self {
			chaos.Byzantine = &spec.Byzantine[i]
			for _, ally := range spec.Byzantine {
				chaos.Allies = append(chaos.Allies, Ally{Node: ally.Node})
			}
		}
	}
	return chaos
}
