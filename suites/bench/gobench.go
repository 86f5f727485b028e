package main

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
)

// benchmark runs one Go benchmark in a process of its own, and returns its
// figures by unit.
func benchmark(ctx context.Context, pkg, pattern, length string) (map[string]float64, error) {
	fmt.Fprintln(os.Stderr, pattern, "in", pkg)
	output, err := goCommand(ctx, "test", module+pkg, "-run", "^$", "-bench", pattern+"$", "-benchtime", length)
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(output) {
		if fields := strings.Fields(line); len(fields) >= 4 && strings.HasPrefix(line, "Benchmark") {
			figures := map[string]float64{}
			for i := 2; i+1 < len(fields) && err == nil; i += 2 {
				figures[fields[i+1]], err = strconv.ParseFloat(fields[i], 64)
			}
			return figures, err
		}
	}
	return nil, fmt.Errorf("%s has no benchmark %s", pkg, pattern)
}

func checking(ctx context.Context) (rows []row, err error) {
	for _, kind := range []struct{ load, what string }{{"10", "mostly messages"}, {"0", "blocks only"}} {
		// Once each: a second pass would find its memory mapped already.
		small, err := benchmark(ctx, "checker", "File/events=1M/load="+kind.load, "1x")
		if err != nil {
			return nil, err
		}
		large, err := benchmark(ctx, "checker", "File/events=10M/load="+kind.load, "1x")
		if err != nil {
			return nil, err
		}
		rate, peak, growth := large["events/s"], large["peak-MiB"], large["ns/op"]/small["ns/op"]
		rows = append(rows, row{
			"Checking a saved history, " + kind.what, "`BenchmarkFile`: 10 million events, every check, parsing included",
			fmt.Sprintf("%.0f events/s in %.0f MiB; %.1f times the time of 1 million", rate, peak, growth),
			"800,000/s in 1 GiB; 12 times", rate >= 800_000 && peak < 1024 && growth <= 12,
		})
	}
	return rows, nil
}

func simulating(ctx context.Context) (rows []row, err error) {
	for _, kind := range []struct {
		name, what string
		target     float64
	}{{"FourValidators", "stand-in", 110_000}, {"FourValidatorsRealSignatures", "real", 9_000}} {
		figures, err := benchmark(ctx, "harness/sim", kind.name, "3s")
		if err != nil {
			return nil, err
		}
		rate := figures["validator-rounds/s"]
		rows = append(rows, row{
			fmt.Sprintf("Simulation, n=4, %s signatures", kind.what),
			fmt.Sprintf("`Benchmark%s`: one core, %.0f-round scenarios from set-up to verdict", kind.name, figures["rounds/scenario"]),
			fmt.Sprintf("%.0f validator-rounds/s, %.0f scenarios/s", rate, figures["scenarios/s"]), fmt.Sprintf("%.0f", kind.target), rate >= kind.target,
		})
	}
	large, err := benchmark(ctx, "harness/sim", "FortyNineValidators", "1x")
	if err != nil {
		return nil, err
	}
	early, err := benchmark(ctx, "node/core", "Round/after-100", "20000x")
	if err != nil {
		return nil, err
	}
	late, err := benchmark(ctx, "node/core", "Round/after-100000", "20000x")
	seconds := large["ns/op"] / 1e9
	return append(rows, row{
		"A committee of 49 on `sim`", fmt.Sprintf("`BenchmarkFortyNineValidators`: f=16, p=1, %.0f rounds, one core", large["rounds/scenario"]),
		fmt.Sprintf("%.1f s", seconds), "10 s", seconds <= 10,
	}, row{
		"The core's cost of a round, after 100 and 100,000", "`BenchmarkRound`: n=4, a disk in memory",
		fmt.Sprintf("%.1f and %.1f µs", early["ns/op"]/1e3, late["ns/op"]/1e3), "the same, within 1.5 times", late["ns/op"] <= 1.5*early["ns/op"],
	}), err
}

func restarting(ctx context.Context) ([]row, error) {
	early, err := benchmark(ctx, "node/internal/store", "Restart/rounds=2000", "100x")
	if err != nil {
		return nil, err
	}
	late, err := benchmark(ctx, "node/internal/store", "Restart/rounds=20000", "100x")
	return []row{{
		"A restart, after 2,000 and 20,000 rounds", "`BenchmarkRestart`: open the data folder and recover; 8 KiB of messages a round",
		fmt.Sprintf("%.1f and %.1f ms", early["ns/op"]/1e6, late["ns/op"]/1e6), "the same, within 1.5 times", late["ns/op"] <= 1.5*early["ns/op"],
	}}, err
}
