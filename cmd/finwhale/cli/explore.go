package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/report"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/explore"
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
}

func exploreCommand() *cobra.Command {
	var flags exploreFlags
	cmd := &cobra.Command{
		Use:   "explore",
		Short: "Search for failures on the simulator, and shrink them",
		Long: `Generate and run scenarios on the simulator, on all cores: random faults, twins and
steering onto the thresholds, guided by protocol coverage.

The campaign gets a folder of its own under --out. For each check that fails, the
first such run is saved there, as it was found and shrunk.`,
		Example: `  finwhale explore --time 1m
  finwhale explore --runs 100000 --seed 7 --shard 0/4`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	f := cmd.Flags()
	f.IntVar(&flags.Runs, "runs", 0, "the runs in the whole campaign, over all shards")
	f.DurationVar(&flags.Time, "time", time.Minute, "how long to search, if --runs is not given")
	f.Uint64Var(&flags.Seed, "seed", 0, "the campaign's seed (default: a random one)")
	f.StringVar(&flags.shard, "shard", "0/1", "run part `I/N` of the campaign; I counts from 0, and N/N means 0/N")
	f.StringVar(&flags.out, "out", "runs", "the `folder` for the campaign's own")
	f.IntVar(&flags.Workers, "workers", 0, "the runs at a time (default: one for each core)")
	f.BoolVar(&flags.FailFast, "fail-fast", false, "stop at the first failure")
	f.BoolVar(&flags.shrink, "shrink", true, "shrink the failures that are saved")
	f.BoolVar(&flags.RealSignatures, "real-signatures", false, "sign with Ed25519 and not with the cheap stand-in")
	f.BoolVar(&flags.json, "json", false, "print campaign.json and the verdict, on one line")
	cmd.MarkFlagsMutuallyExclusive("runs", "time")
	return cmd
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

func (f *exploreFlags) run(cmd *cobra.Command) error {
	if err := f.check(cmd); err != nil {
		return badInput(err)
	}
	dir, err := harness.NewFolder(f.out, fmt.Sprintf("explore-%d-shard-%d-of-%d", f.Seed, f.Shard, f.Shards))
	if err != nil {
		return badInput(fmt.Errorf("--out: %w", err))
	}
	relaxCollector()
	stderr := cmd.ErrOrStderr()
	fmt.Fprintf(stderr, "exploring with seed %d, in %s\n", f.Seed, dir)
	f.Progress = progressLine(stderr)
	campaign, findings := explore.Search(cmd.Context(), f.Options)
	if isTerminal(stderr) {
		fmt.Fprint(stderr, "\r\x1b[K")
	}
	if len(findings) > 0 {
		fmt.Fprintf(stderr, "saving %d findings\n", len(findings))
	}
	runs, err := explore.Save(cmd.Context(), dir, &campaign, findings, f.shrink)
	if err = errors.Join(err, report.Index(dir), f.print(cmd.OutOrStdout(), dir, campaign, runs)); err != nil {
		return err
	}
	switch verdict, _ := campaign.Verdict(); {
	case verdict == checker.Fail:
		return exitWith(exitFail, nil)
	case campaign.Errors > 0:
		return exitWith(exitHarness, nil)
	case verdict != checker.Pass:
		return exitWith(exitInconclusive, nil)
	}
	return nil
}

// relaxCollector trades memory for speed. A simulated run leaves almost nothing
// alive, so by default the collector would run every few runs.
func relaxCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(1600)
		debug.SetMemoryLimit(1 << 30)
	}
}

// progressLine redraws one line on a terminal, and elsewhere adds one now and then.
func progressLine(w io.Writer) func(checker.Campaign) {
	format, interval := "%s\n", 10*time.Second
	if isTerminal(w) {
		format, interval = "\r\x1b[K%s", 200*time.Millisecond
	}
	began := time.Now()
	last := began
	return func(c checker.Campaign) {
		now := time.Now()
		if now.Sub(last) < interval {
			return
		}
		last = now
		done := strconv.Itoa(c.Done)
		if !c.TimeBoxed {
			done += "/" + strconv.Itoa(c.Planned)
		}
		fmt.Fprintf(w, format, fmt.Sprintf("%v  %s runs (%.0f/s)  %d failed  coverage %d/%d", now.Sub(began).Round(time.Second),
			done, float64(c.Done)/now.Sub(began).Seconds(), c.Failed, c.Coverage.Len(), checker.AllCoverage().Len()))
	}
}

func (f *exploreFlags) print(w io.Writer, dir string, c checker.Campaign, runs []checker.Run) error {
	verdict, why := c.Verdict()
	unreached := checker.AllCoverage().Without(c.Coverage)
	if f.json {
		return json.NewEncoder(w).Encode(struct {
			checker.Campaign
			Verdict   checker.Verdict  `json:"verdict"`
			Reason    string           `json:"reason,omitempty"`
			Unreached checker.Coverage `json:"never_reached"`
			Dir       string           `json:"dir"`
		}{c, verdict, why, unreached, dir})
	}
	var text strings.Builder
	for _, run := range runs {
		fmt.Fprintf(&text, "== %s\n%s\n", run.Scenario, run)
		if shrunk, err := os.ReadFile(filepath.Join(run.Dir, explore.ShrunkFile)); err == nil {
			fmt.Fprintf(&text, "%s:\n%s\n", filepath.Join(run.Dir, explore.ShrunkFile), shrunk)
		}
	}
	fmt.Fprintf(&text, "runs:     %d in %.1fs: %d passed, %d failed, %d inconclusive, %d harness errors; %d slots committed\n",
		c.Done, c.Seconds, c.Passed, c.Failed, c.Inconclusive, c.Errors, c.Committed)
	fmt.Fprintf(&text, "reached:  %s\nnever:    %s\nfolder:   %s\n", describeCoverage(c.Coverage), describeCoverage(unreached), dir)
	fmt.Fprintln(&text, strings.TrimSuffix(fmt.Sprintf("verdict: %s, since %s", verdict, why), ", since "))
	_, err := io.WriteString(w, paintVerdicts(w, text.String()))
	return err
}

// describeCoverage puts the points that share all but their last part on one line.
func describeCoverage(c checker.Coverage) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%d of %d points", c.Len(), checker.AllCoverage().Len())
	group := ""
	for _, name := range c.Names() {
		cut := strings.LastIndexByte(name, '/')
		if name[:cut] != group {
			group = name[:cut]
			fmt.Fprintf(&text, "\n  %-24s", group)
		}
		text.WriteString(" " + name[cut+1:])
	}
	return text.String()
}
