package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/report"
)

func compareCommand() *cobra.Command {
	var asJSON bool
	var options checker.FileOptions
	cmd := &cobra.Command{
		Use:   "compare A B",
		Short: "Set the figures of two runs side by side",
		Long: `Set the figures of two runs side by side, with the change from A to B.

Each is a run folder or a history file. A dash marks a figure that a run did not
measure. The exit code is 0 whatever their verdicts are.`,
		Example: `  finwhale compare runs/smoke-sim-7 runs/equivocator-sim-7
  finwhale compare last-release/smoke-docker-7 runs/smoke-docker-7 --json`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, paths []string) error {
			return unlessInterrupted(cmd.Context(), func() error { return compare(cmd, paths, options, asJSON) })
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the comparison as one line of JSON")
	addMaxSizeFlag(cmd, &options.MaxSize)
	return cmd
}

func compare(cmd *cobra.Command, paths []string, options checker.FileOptions, asJSON bool) (err error) {
	var runs [2]checker.Run
	for i, path := range paths {
		if runs[i], err = figuresOf(cmd.Context(), path, options); err != nil {
			return badInput(err)
		}
	}
	comparison := report.Compare(runs[0], runs[1])
	if asJSON {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(comparison)
	}
	_, err = fmt.Fprint(cmd.OutOrStdout(), comparison)
	return err
}

// figuresOf reads a run's result, or checks its history if it has none.
func figuresOf(ctx context.Context, path string, options checker.FileOptions) (checker.Run, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		if run, err := checker.ReadRun(path); !errors.Is(err, fs.ErrNotExist) {
			return run, err
		}
	}
	run, err := checker.FileWith(ctx, path, options)
	if run.Scenario == "" {
		run.Scenario = filepath.Base(path)
	}
	return run, err
}
