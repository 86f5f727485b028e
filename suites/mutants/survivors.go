package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"time"
)

// examineSurvivor looks for signs that a mechanical mutant which the search missed
// changes anything at all.
func (t *trial) examineSurvivor(ctx context.Context, scratch string, r *outcome) (err error) {
	if !r.bug.unsimulated {
		if r.sameHistories, err = t.sameHistories(ctx, r.program, scratch); err != nil {
			return err
		}
	}
	r.failedTest, err = t.failedTest(ctx, r.bug, scratch)
	return err
}

// comparedRuns is the size of the campaign by which two builds are compared.
const comparedRuns = 640

func (t *trial) sameHistories(ctx context.Context, mutant program, scratch string) (bool, error) {
	arguments := []string{"--runs", fmt.Sprint(comparedRuns), "--seed", fmt.Sprint(t.seed), "--out", filepath.Join(scratch, "compared")}
	theirs, _, err := mutant.explore(ctx, t.budget, arguments...)
	if err != nil {
		return false, err
	}
	t.reference.Do(func() {
		t.reference.campaign, _, t.reference.err = program(t.binary).explore(ctx, t.budget, arguments...)
	})
	return theirs.Fingerprint == t.reference.campaign.Fingerprint, t.reference.err
}

// A test that hangs or panics may not get to say its name, and then its package stands for it.
var testFailure = regexp.MustCompile(`(?m)^(?:--- FAIL: |FAIL\t)(\S+)(?: \(|\t)`)

// failedTest runs the validator's unit tests with b in, and names the first that fails.
func (t *trial) failedTest(ctx context.Context, b bug, scratch string) (string, error) {
	overlay, err := b.overlay(t.root, scratch)
	if err != nil {
		return "", err
	}
	cmd := exec.CommandContext(ctx, "go", "test", "-trimpath", "-buildvcs=false", "-overlay", overlay, "-vet=off", "-failfast", "-timeout=5m", "./node/...")
	cmd.Dir, cmd.Env, cmd.WaitDelay = t.root, append(os.Environ(), "CGO_ENABLED=0"), time.Second
	output, err := cmd.CombinedOutput()
	if err == nil {
		return "", nil
	}
	if failed := testFailure.FindSubmatch(output); failed != nil && ctx.Err() == nil {
		return string(failed[1]), nil
	}
	return "", fmt.Errorf("running the unit tests: %w\n%s", err, output)
}
