package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
)

const (
	// noBackend leaves the real-process stage out.
	noBackend = "none"
	// scenarioStage names the stage that runs the built-in scenarios. The others have
	// the name of their backend.
	scenarioStage = "scenarios"
)

// hunt is the search in one build with one seed. It is told nothing about the bug.
type hunt struct {
	result.Search
	trial   *trial
	program program
	out     string // for its run folders
	// onlyReal gives all the time to real processes.
	onlyReal bool
}

// search goes through its stages until a check fails, and returns the failed run's
// folder, or "". Most bugs show on the simulator within seconds, and some only in real
// processes, so those come before the rest of the simulator's share. The built-in
// scenarios come last: some were written for a known bug, and would flatter the search.
func (h *hunt) search(ctx context.Context) (failed string, err error) {
	budget := h.trial.budget
	stages := []func() (string, error){
		func() (string, error) { return h.explore(ctx, harness.Sim, budget/6, "--shard", "0/2") },
		func() (string, error) { return h.explore(ctx, h.trial.real, budget/2) },
		func() (string, error) { return h.explore(ctx, harness.Sim, budget-h.spent(), "--shard", "1/2") },
		func() (string, error) { return h.scenarios(ctx) },
	}
	if h.onlyReal {
		stages = []func() (string, error){func() (string, error) { return h.explore(ctx, h.trial.real, budget) }}
	}
	// An error is no catch, and a later stage may still make one: a mutant that hangs
	// the simulator merely stops committing when it is a process.
	var problems error
	for _, stage := range stages {
		failed, err := stage()
		if failed != "" {
			return failed, nil
		}
		if problems = errors.Join(problems, err); ctx.Err() != nil {
			break
		}
	}
	return "", problems
}

func (h *hunt) spent() time.Duration { return time.Duration(h.CPUSeconds * float64(time.Second)) }

func (h *hunt) commonArguments() []string {
	return []string{"--seed", fmt.Sprint(h.Seed), "--out", h.out}
}

var errNotClean = errors.New("nothing failed, but not everything passed")

func (h *hunt) explore(ctx context.Context, backend string, cpu time.Duration, more ...string) (string, error) {
	if cpu <= 0 || backend == noBackend {
		return "", nil
	}
	arguments := append(h.commonArguments(), "--backend", backend, "--cpu-time", cpu.String())
	c, used, err := h.program.explore(ctx, cpu, append(arguments, more...)...)
	h.Runs += c.Done
	h.CPUSeconds += used.Seconds()
	if err != nil {
		return "", err
	}
	if f, ok := c.firstFailure(); ok {
		return h.confirm(ctx, f.Dir, backend, f.Check)
	}
	// Real runs are inconclusive on a busy host, which says nothing of the build. A busy host
	// does not keep all of them from committing.
	if verdict, _ := c.Verdict(); verdict != checker.Pass && (backend == harness.Sim || c.Errors > 0 || c.Committed == 0) {
		return "", fmt.Errorf("%w on %s: %s", errNotClean, backend, c.Reason)
	}
	return "", nil
}

// confirm takes a failed run as the catch, unless the unmodified validator fails its
// scenario too. Then it is a false alarm or another bug, and no credit to the search.
func (h *hunt) confirm(ctx context.Context, failed, stage, check string) (string, error) {
	if h.Bug != unmodified {
		arguments := []string{"--out", filepath.Join(h.out, "control")}
		if stage == h.trial.real {
			arguments = append(arguments, "--binary", h.trial.binary)
		}
		control, err := program(h.trial.binary).replay(ctx, failed, arguments...)
		if err != nil {
			return "", err
		}
		if control.Verdict == checker.Fail {
			return "", fmt.Errorf("the unmodified validator fails %s on %s too: %s", control.Scenario, control.Backend, control.Reason())
		}
	}
	h.Stage, h.Check = stage, check
	return failed, nil
}

func (h *hunt) scenarios(ctx context.Context) (string, error) {
	runs, used, err := h.program.runScenarios(ctx, max(h.trial.budget, time.Minute), h.commonArguments()...)
	h.Runs += len(runs)
	h.CPUSeconds += used.Seconds()
	for _, run := range runs {
		if isCatch(run) {
			return h.confirm(ctx, run.Dir, scenarioStage, run.FirstFailed().Name)
		}
		if err == nil && !run.AsExpected() {
			err = fmt.Errorf("%w: %s: %s", errNotClean, run.Scenario, run.Reason())
		}
	}
	return "", err
}
