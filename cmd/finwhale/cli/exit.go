package cli

import (
	"context"
	"errors"
	"fmt"
)

// The exit codes. Scripts depend on them.
const (
	exitPass         = 0
	exitFail         = 1 // a property failed
	exitUsage        = 2 // bad usage or input
	exitInconclusive = 3
	exitHarness      = 4 // the harness itself failed
)

// exitError ends a command with a code. A nil err prints nothing.
type exitError struct {
	code int
	err  error
}

func (e *exitError) Error() string {
	if e.err == nil {
		return fmt.Sprintf("exit code %d", e.code)
	}
	return e.err.Error()
}

func (e *exitError) Unwrap() error { return e.err }

// exitWith ends a command with code, after printing err if there is one.
func exitWith(code int, err error) error {
	if code == exitPass {
		return nil
	}
	return &exitError{code: code, err: err}
}

// exitOn is exitWith for an error that may only be the effect of a signal.
func exitOn(ctx context.Context, code int, err error) error {
	if ctx.Err() != nil {
		return exitWith(exitInconclusive, errors.Join(errors.New("interrupted"), err))
	}
	return exitWith(code, err)
}

// badInput ends a command over something that the user can correct.
func badInput(err error) error { return exitWith(exitUsage, err) }
