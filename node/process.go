package node

import (
	"context"
	"os"
	"runtime/debug"
)

// ExitStore is the exit code of a validator that stopped with ErrStore.
const ExitStore = 5

// softMemoryLimit makes the collector work harder well before a flood of garbage
// takes the process to 256 MiB.
const softMemoryLimit = 160 << 20

// Serve is Run for a validator that has the process to itself. It also sets the
// process's memory limit, unless GOMEMLIMIT does.
func Serve(ctx context.Context, config Config, hooks Hooks) error {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softMemoryLimit)
	}
	return Run(ctx, config, hooks)
}
