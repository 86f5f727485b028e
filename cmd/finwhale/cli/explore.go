package cli

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/report"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/explore"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

const (
	maxRuns    = 1_000_000_000
	maxShards  = 10_000
	maxWorkers = 1024
)

type exploreFlags struct {
	explore.Options
	shard, out   string
	shrink, json bool
	shrinkTime   time.Duration
}

func exploreCommand() *cobra.Command {
	var flags exploreFlags
	cmd := &cobra.Command{
		Use:   "explore [SCENARIO...]",
		Short: "Search for failures, and shrink them",
		Long: `Generate and run scenarios, on all cores: faults, attackers, steering, small
limits and long runs under load, guided by coverage and by extreme figures.

With a SCENARIO, every run is a variation of it: other parameters and places for
its attackers, more faults, steering, another load and, unless it gives one,
another committee. The search is inconclusive if its attack never fired.

The campaign gets a folder of its own under --out. For each check that fails,
the first such run is saved there, as it was found and shrunk.`,
		Example: `  finwhale explore --time 1m
  finwhale explore --runs 100000 --seed 7 --shard 0/4
  finwhale explore --backend local --runs 100
  finwhale explore my-attack.yaml --maximize halt`,
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return scenario.Names(), cobra.ShellCompDirectiveDefault
		},
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args) },
	}
	f := cmd.Flags()
	f.IntVar(&flags.Runs, "runs", 0, "the runs in the whole campaign, over all shards")
	f.DurationVar(&flags.Time, "time", time.Minute, "how long to search, if --runs is not given")
	f.DurationVar(&flags.CPUTime, "cpu-time", 0, "search until this much CPU time is used")
	f.Uint64Var(&flags.Seed, "seed", 0, "the campaign's seed (default: a random one)")
	f.StringVar(&flags.shard, "shard", "0/1", "run part `I/N` of the campaign; I counts from 0, and N/N means 0/N")
	f.StringVar(&flags.out, "out", "runs", "the `folder` for the campaign's own")
	f.StringVar(&flags.Harness.Backend, "backend", "", "where to run: "+strings.Join(harness.Backends(), ", ")+" (default: sim; auto for another program)")
	addProgramFlags(cmd, &flags.Harness)
	f.StringVar((*string)(&flags.Maximize), "maximize", "", "look for the run with the most of a `figure`: "+strings.Join(figureNames(), ", "))
	f.IntVar(&flags.Workers, "workers", 0, "the runs at a time (default: one for each core)")
	f.BoolVar(&flags.FailFast, "fail-fast", false, "stop at the first failure")
	f.BoolVar(&flags.shrink, "shrink", true, "shrink the failures that are saved")
	f.DurationVar(&flags.shrinkTime, "shrink-time", explore.DefaultShrinkTime, "how long to shrink each failure on real processes")
	f.BoolVar(&flags.RealSignatures, "real-signatures", false, "on sim, sign with Ed25519 and not with the cheap stand-in")
	f.BoolVar(&flags.json, "json", false, "print campaign.json and the verdict, on one line")
	cmd.MarkFlagsMutuallyExclusive("runs", "time", "cpu-time")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("backend", cobra.FixedCompletions(harness.Backends(), cobra.ShellCompDirectiveNoFileComp)))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("maximize", cobra.FixedCompletions(figureNames(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func figureNames() (names []string) {
	for _, figure := range explore.Figures() {
		names = append(names, string(figure))
	}
	return names
}

func (f *exploreFlags) check(cmd *cobra.Command) error {
	index, count, _ := strings.Cut(f.shard, "/")
	shard, badIndex := strconv.Atoi(index)
	shards, badCount := strconv.Atoi(count)
	switch {
	case badIndex != nil || badCount != nil || shards < 1 || shards > maxShards || shard < 0 || shard > shards:
		return fmt.Errorf("--shard takes I/N, with N from 1 to %d and I from 0 to N-1, not %q", maxShards, f.shard)
	case cmd.Flags().Changed("runs") && (f.Runs < 1 || f.Runs > maxRuns):
		return fmt.Errorf("--runs takes 1 to %d, not %d", maxRuns, f.Runs)
	case f.Time <= 0:
		return fmt.Errorf("--time must be positive, not %v", f.Time)
	case cmd.Flags().Changed("cpu-time") && f.CPUTime <= 0:
		return fmt.Errorf("--cpu-time must be positive, not %v", f.CPUTime)
	case f.shrinkTime <= 0:
		return fmt.Errorf("--shrink-time must be positive, not %v", f.shrinkTime)
	case f.Workers < 0 || f.Workers > maxWorkers:
		return fmt.Errorf("--workers takes 1 to %d, not %d", maxWorkers, f.Workers)
	case shards > 1 && !cmd.Flags().Changed("seed"):
		return errors.New("--shard needs --seed: the parts make one campaign only if they have the same")
	case !cmd.Flags().Changed("seed"):
		f.Seed = uint64(rand.Uint32())
	}
	f.Shard, f.Shards = shard%shards, shards
	return nil
}

// prepare checks all that the user gave, and loads the scenarios.
func (f *exploreFlags) prepare(cmd *cobra.Command, args []string) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	for _, arg := range args {
		s, err := scenario.LoadAsWritten(arg)
		if err != nil {
			return err
		}
		f.Around = append(f.Around, s)
	}
	if on := &f.Harness; on.Backend == "" {
		if on.Backend = harness.Sim; on.Binary != "" || on.Image != "" || on.BlackBox {
			on.Backend = harness.Auto
		}
	}
	return f.Check()
}

func (f *exploreFlags) run(cmd *cobra.Command, args []string) (err error) {
	ctx, stderr := cmd.Context(), cmd.ErrOrStderr()
	// Loading a scenario runs its scripts.
	err = unlessInterrupted(ctx, func() error {
		if err := f.prepare(cmd, args); err != nil {
			return badInput(err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	chooser := f.Harness
	chooser.Progress = func(line string) { fmt.Fprintln(stderr, line) }
	if f.Harness.Backend, err = chooser.Choose(ctx); err != nil {
		return exitOn(ctx, exitHarness, err)
	}
	dir, err := harness.NewFolder(f.out, fmt.Sprintf("explore-%d-shard-%d-of-%d", f.Seed, f.Shard, f.Shards))
	if err != nil {
		return badInput(fmt.Errorf("--out: %w", err))
	}
	f.Harness.Out = dir
	planned := explore.Plan(f.Options)
	planned.Command = f.command(args)
	if err := planned.Write(dir); err != nil {
		return err
	}

	relaxCollector()
	fmt.Fprintf(stderr, "exploring on %s with seed %d, in %s\n", f.Harness.Backend, f.Seed, dir)
	f.Progress = f.progressLine(stderr)
	campaign, findings := explore.Search(ctx, f.Options)
	campaign.Command = planned.Command
	if isTerminal(stderr) {
		fmt.Fprint(stderr, "\r\x1b[K")
	}
	for i := range findings {
		findings[i].ShrinkTime = f.shrinkTime
	}
	if len(findings) > 0 {
		fmt.Fprintf(stderr, "findings to save: %d\n", len(findings))
	}
	runs, err := explore.Save(ctx, dir, &campaign, findings, f.shrink)
	if err = errors.Join(err, report.Index(dir), f.print(cmd.OutOrStdout(), dir, campaign, runs)); err != nil {
		return err
	}
	switch verdict, _ := campaign.Verdict(); {
	case verdict == checker.Fail:
		return exitWith(exitFail, nil)
	case campaign.Errors > 0:
		return exitWith(exitHarness, firstHarnessError(runs))
	case verdict != checker.Pass:
		return exitWith(exitInconclusive, nil)
	}
	return nil
}

func firstHarnessError(runs []checker.Run) error {
	for _, run := range runs {
		if run.Error != "" {
			return errors.New(run.Error)
		}
	}
	return nil
}

// command repeats this shard of the search.
func (f *exploreFlags) command(scenarios []string) string {
	words := append([]string{"explore"}, scenarios...)
	switch {
	case f.Runs > 0:
		words = append(words, "--runs", strconv.Itoa(f.Runs))
	case f.CPUTime > 0:
		words = append(words, "--cpu-time", f.CPUTime.String())
	default:
		words = append(words, "--time", f.Time.String())
	}
	words = append(words, "--seed", fmt.Sprint(f.Seed))
	if f.Shards > 1 {
		words = append(words, "--shard", fmt.Sprintf("%d/%d", f.Shard, f.Shards))
	}
	if f.Harness.Backend != harness.Sim {
		words = append(words, "--backend", f.Harness.Backend)
	}
	if f.Maximize != "" {
		words = append(words, "--maximize", string(f.Maximize))
	}
	if f.RealSignatures {
		words = append(words, "--real-signatures")
	}
	return f.Harness.Command(words...)
}

// relaxCollector trades memory for speed. A simulated run leaves almost nothing
// alive, so by default the collector would run every few runs. A still larger
// heap costs more in page faults than it saves.
func relaxCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(400)
		debug.SetMemoryLimit(1 << 30)
	}
}
