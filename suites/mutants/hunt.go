package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
)

// hunt is the search in one build. It is told nothing about the bug.
type hunt struct {
	binary  string
	scratch string // for the runs that pass
	out     string // for the evidence
	seed    uint64
	budget  time.Duration

	build   string
	runs    int
	cpu     time.Duration
	unclean string // the last scenario that neither passed nor failed
}

// search runs the built-in scenarios and then explores, on one core, until a check
// fails or the budget is spent. It returns the failed run's folder, or "".
func (h *hunt) search(ctx context.Context) (string, error) {
	if failed, err := h.scenarios(ctx); failed != "" || err != nil {
		return failed, err
	}
	return h.explore(ctx)
}

func (h *hunt) command(ctx context.Context, args ...string) (*exec.Cmd, *bytes.Buffer) {
	cmd, stderr := exec.CommandContext(ctx, h.binary, args...), &bytes.Buffer{}
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOMAXPROCS=1"), stderr
	return cmd, stderr
}

func (h *hunt) charge(cmd *exec.Cmd) {
	if state := cmd.ProcessState; state != nil {
		h.cpu += state.UserTime() + state.SystemTime()
	}
}

func (h *hunt) scenarios(ctx context.Context) (string, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	cmd, stderr := h.command(ctx, "run", "--all", "--skip-label", "long,control", "--backend", "sim", "--json", "--seed", fmt.Sprint(h.seed), "--out", h.scratch)
	results, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return "", err
	}
	defer h.charge(cmd)
	for decoder := json.NewDecoder(results); ; {
		var run checker.Run
		if decoder.Decode(&run) != nil {
			break
		}
		// A harness error is no catch, so the search goes on after one.
		if h.runs++; run.Verdict == checker.Fail && run.Error == "" {
			stop()
			_ = cmd.Wait() // it was killed
			return run.Dir, nil
		}
		if h.build = run.Build; !run.AsExpected() {
			h.unclean = run.Scenario + ": " + run.Reason()
		}
	}
	if err := cmd.Wait(); h.runs == 0 {
		return "", fmt.Errorf("running the scenarios: %w\n%s", err, stderr)
	}
	return "", ctx.Err()
}

var errNotClean = errors.New("nothing failed, but not everything passed")

func (h *hunt) explore(ctx context.Context) (string, error) {
	cmd, stderr := h.command(ctx, "explore", "--time", max(h.budget-h.cpu, time.Second).String(), "--fail-fast", "--shrink=false",
		"--json", "--seed", fmt.Sprint(h.seed), "--out", h.scratch)
	output, exit := cmd.Output()
	h.charge(cmd)
	var campaign struct {
		checker.Campaign
		Dir, Reason string
	}
	if err := json.Unmarshal(output, &campaign); err != nil {
		return "", fmt.Errorf("exploring: %w\n%s", errors.Join(exit, err), stderr)
	}
	h.runs += campaign.Done
	if i := slices.IndexFunc(campaign.Failures, func(f checker.Failure) bool { return f.Dir != "" }); i >= 0 {
		return filepath.Join(campaign.Dir, campaign.Failures[i].Dir), nil
	}
	if exit != nil {
		return "", fmt.Errorf("%w: %s", errNotClean, campaign.Reason)
	}
	return "", nil
}

// shrink saves the shrunk run of a failure, and returns it and its scenario.
func (h *hunt) shrink(ctx context.Context, failed string) (checker.Run, []byte, error) {
	dir, err := os.MkdirTemp(h.out, "")
	if err != nil {
		return checker.Run{}, nil, err
	}
	cmd, stderr := h.command(ctx, "shrink", failed, "--out", dir)
	text, err := cmd.Output()
	saved, _ := os.ReadDir(dir)
	if err != nil || len(saved) != 1 {
		return checker.Run{}, nil, fmt.Errorf("shrinking: %w\n%s", err, stderr)
	}
	run, err := checker.ReadRun(filepath.Join(dir, saved[0].Name()))
	return run, text, err
}

// replay reports whether a run fails on another backend too.
func (h *hunt) replay(ctx context.Context, dir, backend string) (checker.Verdict, error) {
	cmd := exec.CommandContext(ctx, h.binary, "replay", dir, "--backend", backend, "--json", "--out", h.out)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	output, exit := cmd.Output()
	var run checker.Run
	if json.Unmarshal(output, &run) != nil || run.Error != "" {
		return checker.Inconclusive, fmt.Errorf("replaying on %s: %w %s", backend, exit, run.Error)
	}
	return run.Verdict, nil
}
