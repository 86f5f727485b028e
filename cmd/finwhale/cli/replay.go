package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

func replayCommand() *cobra.Command {
	var r runner
	cmd := &cobra.Command{
		Use:   "replay RUN_DIR",
		Short: "Repeat a saved run and say whether its failure came back",
		Long: `Repeat a saved run, with its scenario and seed, into a new folder.

The backend and the validators' program are those of the saved run, unless
--backend, --binary or --image names another. On sim the same build repeats the
history byte for byte. On docker and local the plan is the same and the timing
is not. The exit code is that of the new run.`,
		Example: `  finwhale replay runs/power-loss-sim-41
  finwhale replay runs/power-loss-sim-41 --backend docker`,
		Args: cobra.ExactArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			saved, s, err := openRun(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			if err := r.repeat(saved); err != nil {
				return badInput(err)
			}
			runs, err := r.runAll(cmd, []job{{scenario: s}})
			if len(runs) == 0 {
				return err
			}
			fmt.Fprint(r.prose(cmd), compareRuns(saved, runs[0]))
			if mustRepeat(saved, runs[0]) && saved.HistoryHash != runs[0].HistoryHash {
				return errors.New("the simulator did not repeat the history: the saved scenario was edited, or this build is not deterministic")
			}
			return err
		},
	}
	r.addFlags(cmd, "")
	return cmd
}

// openRun is harness.Open for a command.
func openRun(ctx context.Context, dir string) (checker.Run, scenario.Scenario, error) {
	var saved checker.Run
	var s scenario.Scenario
	err := unlessInterrupted(ctx, func() (err error) {
		if saved, s, err = harness.Open(dir); err != nil {
			return badInput(err)
		}
		return nil
	})
	if err != nil {
		return checker.Run{}, scenario.Scenario{}, err
	}
	return saved, s, nil
}

// repeat takes from a saved run what the flags leave open. It never falls back on
// this program's validator, whose verdict would say nothing about the saved one.
func (r *runner) repeat(saved checker.Run) error {
	given := r.Binary
	if r.Options = r.Repeating(saved); r.Binary == given {
		return nil
	}
	if _, err := os.Stat(r.Binary); err != nil {
		return fmt.Errorf("the saved run tested build %s, so name that program with --binary: %w", saved.Build, err)
	}
	return nil
}

// mustRepeat reports whether two runs have to have the same history.
func mustRepeat(saved, again checker.Run) bool {
	whole := func(r checker.Run) bool { return r.Backend == harness.Sim && r.Incomplete == "" && r.Error == "" }
	return whole(saved) && whole(again) && saved.Build == again.Build
}

func compareRuns(saved, again checker.Run) string {
	before, now := saved.Failed(), again.Failed()
	same := slices.DeleteFunc(slices.Clone(before), func(name string) bool { return !slices.Contains(now, name) })
	var text string
	switch {
	case len(same) > 0:
		text = "the failure came back: " + strings.Join(same, ", ")
	case len(before) > 0 && len(now) > 0:
		text = fmt.Sprintf("the failure of %s did not come back, but %s failed", strings.Join(before, ", "), strings.Join(now, ", "))
	case len(before) > 0:
		text = fmt.Sprintf("the failure of %s did not come back; this run's verdict is %s", strings.Join(before, ", "), again.Verdict)
	default:
		text = fmt.Sprintf("the saved run had no failure (%s); this run's verdict is %s", saved.Verdict, again.Verdict)
	}
	switch {
	case saved.HistoryHash == again.HistoryHash:
		text += "\nthe history is the same, byte for byte"
	case saved.Build != again.Build:
		text += fmt.Sprintf("\nthe saved run is of build %s, and this is build %s", saved.Build, again.Build)
	}
	if !slices.Equal(saved.Onto, again.Onto) && saved.Harness != "" {
		text += fmt.Sprintf("\nthe saved run restarted onto %v, and this one onto %v", saved.Onto, again.Onto)
	}
	var wrapped strings.Builder
	for line := range strings.SplitSeq(text, "\n") {
		fmt.Fprintln(&wrapped, result.Wrap(line, "  "))
	}
	return wrapped.String()
}
