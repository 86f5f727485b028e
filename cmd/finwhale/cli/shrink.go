package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/explore"
)

type shrinkFlags struct {
	runner
	finding explore.Finding
}

func shrinkCommand() *cobra.Command {
	var flags shrinkFlags
	cmd := &cobra.Command{
		Use:   "shrink RUN_DIR",
		Short: "Cut a failed run's scenario down while the same check fails",
		Long: `Cut a failed run's scenario down while the same check fails, and print it.

It tries the simulator first, wherever the run was made. If the failure does not
show there, or the run tested another program, it goes on with real processes on
the run's own backend, for --time. Exits 3 if the run does not fail again, and
after Ctrl-C, when it prints what it has got to.`,
		Example: `  finwhale shrink runs/power-loss-docker-7 > regression.yaml
  finwhale shrink runs/power-loss-docker-7 --backend local --time 10m`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args[0]) },
	}
	flags.addFlags(cmd, "")
	cmd.Flag("json").Usage = "print the shrunk run's result.json, and not its scenario"
	cmd.Flags().StringVar(&flags.finding.Check, "check", "", "the check that must keep failing (default: the one that fails first)")
	cmd.Flags().DurationVar(&flags.finding.ShrinkTime, "time", explore.DefaultShrinkTime, "how long to go on trying on real processes")
	return cmd
}

func (f *shrinkFlags) run(cmd *cobra.Command, dir string) error {
	ctx, stderr := cmd.Context(), cmd.ErrOrStderr()
	if err := f.checkFlags(); err != nil {
		return badInput(err)
	}
	saved, s, err := openRun(ctx, dir)
	if err != nil {
		return err
	}
	f.finding.Scenario = s
	places, err := f.places(saved)
	if err != nil {
		return badInput(err)
	}
	relaxCollector()
	var run checker.Run
	for _, on := range places {
		if on.Backend, err = on.Choose(ctx); err != nil {
			return exitOn(ctx, exitHarness, err)
		}
		fmt.Fprintf(stderr, "shrinking on %s\n", on.Backend)
		f.finding.Harness = on
		if run, err = explore.SaveShrunk(ctx, f.finding, f.Out); !errors.Is(err, explore.ErrNoFailure) {
			break
		}
	}
	if errors.Is(err, explore.ErrNoFailure) {
		return exitWith(exitInconclusive, fmt.Errorf("%s: %w", dir, err))
	} else if err != nil {
		return exitOn(ctx, exitHarness, err)
	}
	fmt.Fprintf(stderr, "%s\nreplay: %s\n", run.Reason(), run.Replay)
	if err := errors.Join(f.printShrunk(cmd.OutOrStdout(), run), ctx.Err()); err != nil {
		return exitOn(ctx, exitHarness, err)
	}
	return nil
}

func (f *shrinkFlags) printShrunk(w io.Writer, run checker.Run) error {
	if f.json {
		return json.NewEncoder(w).Encode(run)
	}
	text, err := os.ReadFile(filepath.Join(run.Dir, explore.ShrunkFile))
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

func (f *shrinkFlags) checkFlags() error {
	switch check := f.finding.Check; {
	case check != "" && !slices.Contains(checker.Names(), check):
		return fmt.Errorf("unknown check %q; the checks are %s", check, strings.Join(checker.Names(), ", "))
	case f.finding.ShrinkTime <= 0:
		return fmt.Errorf("--time must be positive, not %v", f.finding.ShrinkTime)
	}
	return nil
}

// places returns where to try the saved run, in order.
func (f *shrinkFlags) places(saved checker.Run) (places []harness.Options, err error) {
	backendGiven := f.Backend != ""
	if err := f.repeat(saved); err != nil {
		return nil, err
	}
	simulated := f.Options
	simulated.Backend = harness.Sim
	if !backendGiven && f.Backend != harness.Sim && simulated.Check(f.finding.Scenario) == nil {
		places = append(places, simulated)
	}
	return append(places, f.Options), f.Check(f.finding.Scenario)
}
