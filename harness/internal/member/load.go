package member

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node"
)

const maxConfig = 16 << 20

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
		configs[i] = Config{Format: Format, Chaos: ChaosFor(spec, i), Node: node.Config{
			F: c.F, P: c.P, Protocol: c.Protocol, Self: i, Key: keys[i], Peers: append([]node.Peer(nil), peers...),
			Delta: spec.Delta, MinRound: spec.MinRound, Window: spec.Window,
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

// Load reads and checks a configuration file.
func Load(path string) (config Config, err error) {
	file, err := os.Open(path)
	if err != nil {
		return config, err
	}
	defer file.Close()
	decoder := json.NewDecoder(io.LimitReader(history.Text(file), maxConfig))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&config); err != nil {
		return Config{}, fmt.Errorf("%s: not a configuration in JSON of at most %d bytes: %w", path, maxConfig, err)
	}
	if err := config.check(); err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	return config, nil
}

func (c Config) check() error {
	if c.Format != Format {
		return fmt.Errorf("it has format %d, and this build reads format %d", c.Format, Format)
	}
	members, _, err := c.Node.Keyring()
	if err != nil || c.Chaos == nil || c.Chaos.Byzantine == nil {
		return err
	}
	for _, ally := range c.Chaos.Allies {
		if ally.Node < 0 || ally.Node >= members.Size() || len(ally.Key) != ed25519.SeedSize {
			return fmt.Errorf("ally %d is not in the committee, or its key is not %d bytes", ally.Node, ed25519.SeedSize)
		}
	}
	return byzantine.Check(*c.Chaos.Byzantine, members)
}
