package member

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
)

// Serve runs the validator of a configuration file until ctx ends, with the hooks
// that its chaos section asks for.
func Serve(ctx context.Context, path string) error {
	config, err := Load(path)
	if err != nil {
		return err
	}
	return Run(ctx, config)
}

// Load is node.Load, and reads the chaos section too.
func Load(path string) (Config, error) {
	file, err := node.Load(path)
	if err != nil {
		return Config{}, err
	}
	chaos, err := decodeChaos(file)
	if err != nil {
		return Config{}, fmt.Errorf("%w: %s: %w", node.ErrConfig, path, err)
	}
	return Config{Format: file.Format, Node: file.Node, Chaos: chaos}, nil
}

// decodeChaos returns nil for a validator that is not under test.
func decodeChaos(file node.File) (chaos *Chaos, err error) {
	if file.Chaos == nil {
		return nil, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(file.Chaos))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&chaos); err != nil {
		return nil, fmt.Errorf("chaos: %w", err)
	}
	if chaos == nil || chaos.Byzantine == nil {
		return chaos, nil
	}
	members, _, err := file.Node.Keyring()
	if err != nil {
		return nil, err
	}
	for _, ally := range chaos.Allies {
		if ally.Node < 0 || ally.Node >= members.Size() || len(ally.Key) != ed25519.SeedSize {
			return nil, fmt.Errorf("ally %d is not in the committee, or its key is not %d bytes", ally.Node, ed25519.SeedSize)
		}
	}
	return chaos, byzantine.Check(*chaos.Byzantine, members)
}

// Run is Serve for a configuration that is loaded.
func Run(ctx context.Context, config Config) error {
	chaos := config.Chaos
	if chaos == nil {
		return node.Serve(ctx, config.Node, node.Hooks{})
	}
	_, keyring, err := config.Node.Keyring()
	if err != nil {
		return err
	}
	disk, err := newFaultyDisk(chaos.SyncJournal)
	if err != nil {
		return err
	}
	defer disk.journal.Close()
	c := &controls{ctx: ctx, disk: disk}
	return node.Serve(ctx, config.Node, node.Hooks{
		Machine: func(config core.Config, archive core.Archive) (core.Machine, error) {
			c.machine, err = NewMachine(chaos, func(a Ally) block.Signer { return keyring.Signer(a.Key) }, config, archive)
			return c.machine, err
		},
		Epoch:  func(ctx context.Context) (time.Time, error) { return awaitEpoch(ctx, chaos.Epoch) },
		Stored: func(out *core.Output) { c.pass(out, false) },
		Sent:   func(out *core.Output) { c.pass(out, true) },
		FS:     disk,
		Routes: c.routes,
	})
}

func awaitEpoch(ctx context.Context, path string) (time.Time, error) {
	poll := time.NewTicker(2 * time.Millisecond)
	defer poll.Stop()
	for {
		if text, _ := os.ReadFile(path); len(text) > 0 {
			nanoseconds, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
			if err != nil {
				return time.Time{}, fmt.Errorf("%s: %w", path, err)
			}
			return time.Unix(0, nanoseconds), nil
		}
		select {
		case <-poll.C:
		case <-ctx.Done():
			return time.Time{}, nil
		}
	}
}
