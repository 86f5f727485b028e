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

// Serve runs the validator of a configuration file until ctx ends, with its Hooks.
func Serve(ctx context.Context, path string) error {
	file, err := node.Load(path)
	if err != nil {
		return err
	}
	hooks, err := Hooks(ctx, file)
	if err != nil {
		return err
	}
	return node.Serve(ctx, file.Node, hooks)
}

// Hooks returns the hooks that file's chaos section asks for, and none if it has
// no such section. They serve one validator, which runs until ctx ends.
func Hooks(ctx context.Context, file node.File) (node.Hooks, error) {
	chaos, err := decodeChaos(file)
	if err != nil {
		return node.Hooks{}, fmt.Errorf("%w: %s: %w", node.ErrConfig, file.Path, err)
	}
	if chaos == nil {
		return node.Hooks{}, nil
	}
	members, keyring, err := file.Node.Keyring()
	if err != nil {
		return node.Hooks{}, err
	}
	trap := &trap{ctx: ctx}
	if chaos.Trap != "" {
		trap.set(chaos.Trap, func() { markHit(chaos.TrapMark) })
	}
	disk, err := newFaultyDisk(chaos.SyncJournal, trap)
	if err != nil {
		return node.Hooks{}, err
	}
	c := &controls{disk: disk, trap: trap, validators: members.Size()}
	return node.Hooks{
		Machine: func(config core.Config, archive core.Archive) (core.Machine, error) {
			disk.opened.Store(true)
			c.machine, err = NewMachine(chaos, func(a Ally) block.Signer { return keyring.Signer(a.Key) }, config, archive)
			return watched{c.machine, disk}, err
		},
		Epoch:  func(ctx context.Context) (time.Time, error) { return awaitEpoch(ctx, chaos.Epoch) },
		Stored: func(out *core.Output) { trap.passStep(out, false) },
		Sent:   func(out *core.Output) { trap.passStep(out, true) },
		FS:     disk,
		Routes: c.routes,
	}, nil
}

// watched tells the disk what each step holds, before the step is written to it.
type watched struct {
	*Machine
	disk *faultyDisk
}

func (w watched) Step(now time.Duration) *core.Output {
	out := w.Machine.Step(now)
	w.disk.ownBlock.Store(CreatesBlock(out))
	return out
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
