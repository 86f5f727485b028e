package member

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
)

// ExitStore is the exit code of a validator that stopped with node.ErrStore.
const ExitStore = 5

// softMemoryLimit makes the collector work harder well before a flood of garbage
// takes the process to 256 MiB.
const softMemoryLimit = 160 << 20

// Run runs one validator as the work of this process, until ctx ends.
func Run(ctx context.Context, config Config) error {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softMemoryLimit)
	}
	chaos := config.Chaos
	if chaos == nil {
		return node.Run(ctx, config.Node, node.Hooks{})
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
	return node.Run(ctx, config.Node, node.Hooks{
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
