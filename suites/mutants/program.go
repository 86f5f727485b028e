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
	"github.com/finwhale-bft/finwhale/harness/explore"
)

const (
	// maxMemoryKiB is what one process of a mutant may allocate.
	maxMemoryKiB = 4 << 20
	// spareCPU is how far a command may overrun its CPU time, to save what it found.
	spareCPU = 20 * time.Second
	// maxShrinkCPU is several times what the shrinker's own limit takes.
	maxShrinkCPU = 5 * time.Minute
	// cleanUpTime is how long an interrupted command has to remove what it started.
	cleanUpTime = 30 * time.Second
)

// program is the path of a build of finwhale.
type program string

// command runs the program on one core. A mutant may loop or allocate without end,
// so the shell gives it limits first.
func (p program) command(ctx context.Context, cpu time.Duration, arguments ...string) (*exec.Cmd, *bytes.Buffer) {
	limited := fmt.Sprintf(`ulimit -t %.0f; ulimit -d %d 2>/dev/null; exec "$0" "$@"`, (cpu + spareCPU).Seconds(), maxMemoryKiB)
	cmd := exec.CommandContext(ctx, "/bin/sh", slices.Concat([]string{"-c", limited, string(p)}, arguments)...)
	stderr := &bytes.Buffer{}
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOMAXPROCS=1"), stderr
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, cleanUpTime
	return cmd, stderr
}

// cpuTime includes the validators that the command started.
func cpuTime(cmd *exec.Cmd) time.Duration {
	if state := cmd.ProcessState; state != nil {
		return state.UserTime() + state.SystemTime()
	}
	return 0
}

// failure is the error of a command, with the end of what it printed.
func failure(doing string, err error, stderr *bytes.Buffer) error {
	const most = 2000
	return fmt.Errorf("%s: %w\n%s", doing, err, stderr.Bytes()[max(stderr.Len()-most, 0):])
}

// campaign is what `explore --json` prints.
type campaign struct {
	checker.Campaign
	Dir, Reason string
}

// firstFailure returns the first failure that was saved, with the path of its folder.
func (c campaign) firstFailure() (checker.Failure, bool) {
	for _, f := range c.Failures {
		if f.Dir != "" {
			f.Dir = filepath.Join(c.Dir, f.Dir)
			return f, true
		}
	}
	return checker.Failure{}, false
}

// explore searches until the first failure, and returns the CPU time that it took.
func (p program) explore(ctx context.Context, cpu time.Duration, arguments ...string) (campaign, time.Duration, error) {
	cmd, stderr := p.command(ctx, cpu, append([]string{"explore", "--fail-fast", "--shrink=false", "--json"}, arguments...)...)
	output, exit := cmd.Output()
	var c campaign
	if err := json.Unmarshal(output, &c); err != nil {
		return c, cpuTime(cmd), failure("exploring", errors.Join(exit, err), stderr)
	}
	return c, cpuTime(cmd), ctx.Err()
}

// runScenarios runs the short built-in scenarios on the simulator until one fails.
func (p program) runScenarios(ctx context.Context, cpu time.Duration, arguments ...string) ([]checker.Run, time.Duration, error) {
	running, stop := context.WithCancel(ctx)
	defer stop()
	cmd, stderr := p.command(running, cpu, append([]string{"run", "--all", "--skip-label", "long,control", "--backend", "sim", "--json"}, arguments...)...)
	results, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, 0, err
	}
	var runs []checker.Run
	for decoder := json.NewDecoder(results); running.Err() == nil; {
		var run checker.Run
		if decoder.Decode(&run) != nil {
			break
		}
		if runs = append(runs, run); isCatch(run) {
			stop()
		}
	}
	exit := cmd.Wait()
	if killed := cmd.ProcessState.ExitCode() < 0 && running.Err() == nil; killed || len(runs) == 0 {
		return runs, cpuTime(cmd), failure("running the scenarios", exit, stderr)
	}
	return runs, cpuTime(cmd), ctx.Err()
}

// isCatch reports whether a check failed. A harness error is no catch.
func isCatch(run checker.Run) bool { return run.Verdict == checker.Fail && run.Error == "" }

// shrink saves the shrunk run of a failure under out, and returns it and its scenario.
func (p program) shrink(ctx context.Context, failed, out string) (checker.Run, []byte, error) {
	cmd, stderr := p.command(ctx, maxShrinkCPU, "shrink", failed, "--json", "--out", out)
	output, exit := cmd.Output()
	var run checker.Run
	if err := json.Unmarshal(output, &run); err != nil {
		return run, nil, failure("shrinking", errors.Join(exit, err), stderr)
	}
	text, err := os.ReadFile(filepath.Join(run.Dir, explore.ShrunkFile))
	return run, text, err
}

// replay repeats a saved run with this program.
func (p program) replay(ctx context.Context, dir string, arguments ...string) (checker.Run, error) {
	cmd, stderr := p.command(ctx, maxShrinkCPU, append([]string{"replay", dir, "--json"}, arguments...)...)
	output, exit := cmd.Output()
	var run checker.Run
	if err := json.Unmarshal(output, &run); err != nil {
		return run, failure("replaying", errors.Join(exit, err, ctx.Err()), stderr)
	}
	if run.Error != "" {
		return run, fmt.Errorf("replaying: %s", run.Error)
	}
	return run, nil
}
