// Command bench measures the figures of docs/performance.md in one run, and prints
// them as that page shows them. Run it from a clone, on a quiet machine with Docker.
// A missed target is marked in the table and is no error, since it depends on the host.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"syscall"
)

// row is one line of the table.
type row struct {
	what, method, measured, target string
	met                            bool
}

func main() {
	out := flag.String("out", "runs/bench", "the `folder` for the runs and the plots")
	only := flag.String("only", "", "a `pattern` for the groups to measure: latency, throughput, load, faults, twelve, checker, sim, restart")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := measure(ctx, *out, *only)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(4)
	}
}

func measure(ctx context.Context, out, only string) error {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return fmt.Errorf("--only: %w", err)
	}
	b, err := newBench(ctx, out)
	if err != nil {
		return err
	}
	fmt.Printf("%d cores, %s/%s, %s\n\n| What | Method | Measured | Target |\n|---|---|---|---|\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	for _, group := range []struct {
		name    string
		measure func(context.Context) ([]row, error)
	}{
		{"latency", b.latency}, {"throughput", b.throughput}, {"load", b.load}, {"faults", b.faults}, {"twelve", b.twelve},
		{"checker", checking}, {"sim", simulating}, {"restart", restarting},
	} {
		if !chosen.MatchString(group.name) {
			continue
		}
		rows, err := group.measure(ctx)
		if err != nil {
			return fmt.Errorf("%s: %w", group.name, err)
		}
		for _, r := range rows {
			if !r.met {
				r.target += " (**missed**)"
			}
			fmt.Printf("| %s | %s | %s | %s |\n", r.what, r.method, r.measured, r.target)
		}
	}
	return nil
}
