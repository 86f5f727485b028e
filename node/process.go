package node

import (
	"context"
	"log/slog"
	"os"
	"runtime/debug"
	"time"
)

// ExitStore is the exit code of a validator that stopped with ErrStore.
const ExitStore = 5

// softMemoryLimit makes the collector work harder well before a flood of garbage
// takes the process to 256 MiB.
const softMemoryLimit = 160 << 20

// stopTime is how long Serve waits for the validator to stop.
const stopTime = 1500 * time.Millisecond

// Serve is Run for a validator that has the process to itself, which must exit when
// Serve returns. It sets the process's memory limit, unless GOMEMLIMIT does. And it
// returns soon after ctx ends even if the disk hangs: nothing that is not synced has
// left the validator, so stopping in the middle of a write is as safe as any crash.
func Serve(ctx context.Context, config Config, hooks Hooks) error {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softMemoryLimit)
	}
	if hooks.Log == nil {
		hooks.Log = slog.New(slog.NewJSONHandler(os.Stderr, nil)).With("validator", config.Self)
	}
	stopped := make(chan error, 1)
	go func() { stopped <- Run(ctx, config, hooks) }()
	select {
	case err := <-stopped:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-stopped:
		return err
	case <-time.After(stopTime):
		hooks.Log.Warn("stopped without waiting for the disk")
		return nil
	}
}
