package cli

import (
	"context"
	"errors"
)

// unlessInterrupted returns the error of work, or gives up on it as soon as ctx
// ends. It is for work that leaves nothing to clean up.
func unlessInterrupted(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		if ctx.Err() == nil {
			return err
		}
	case <-ctx.Done():
	}
	return exitWith(exitInconclusive, errors.New("interrupted"))
}
