package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

const module = "github.com/finwhale-bft/finwhale/"

type bench struct{ binary, out string }

func newBench(ctx context.Context, out string) (*bench, error) {
	out, err := filepath.Abs(out)
	if err != nil {
		return nil, err
	}
	b := &bench{binary: filepath.Join(out, "finwhale"), out: out}
	_, err = goCommand(ctx, "build", "-o", b.binary, module+"cmd/finwhale")
	return b, err
}

func goCommand(ctx context.Context, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	output, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", strings.Join(args, " "), err, output)
	}
	return string(output), nil
}

// outcome is a run, and how long it took from the command to the cluster's time 0.
type outcome struct {
	checker.Run
	ready time.Duration
}

// run runs a scenario whose GST is at time 0. A figure from a run that failed would
// mean nothing, so that is an error.
func (b *bench) run(ctx context.Context, backend string, s scenario.Scenario, flags ...string) (o outcome, err error) {
	file := filepath.Join(b.out, s.Name+".yaml")
	if err := os.WriteFile(file, s.Marshal(), 0o644); err != nil {
		return o, err
	}
	fmt.Fprintf(os.Stderr, "%s on %s\n", s.Name, backend)
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, b.binary, "run", file, "--backend", backend, "--seed", "1", "--json", "--out", b.out)
	cmd.Args = append(cmd.Args, flags...)
	cmd.Stdout, cmd.Cancel = &stdout, func() error { return cmd.Process.Signal(os.Interrupt) }
	progress, err := cmd.StderrPipe()
	if err != nil {
		return o, err
	}
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return o, err
	}
	for lines := bufio.NewScanner(progress); lines.Scan(); {
		if fmt.Fprintln(&stderr, lines.Text()); strings.HasSuffix(lines.Text(), " GST") {
			o.ready = time.Since(began)
		}
	}
	exit := cmd.Wait()
	if json.Unmarshal(stdout.Bytes(), &o.Run) != nil || o.Error != "" || o.Verdict == checker.Fail || ctx.Err() != nil {
		return o, fmt.Errorf("%s: %w\n%s%s", s.Name, exit, &stderr, o.Reason())
	}
	return o, nil
}
