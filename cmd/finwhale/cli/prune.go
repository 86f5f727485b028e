package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker/report"
	"github.com/finwhale-bft/finwhale/harness"
)

func pruneCommand() *cobra.Command {
	var dryRun bool
	var age time.Duration
	cmd := &cobra.Command{
		Use:   "prune [DIR...]",
		Short: "Remove the folders of runs that passed",
		Long: `Remove the folders of runs that passed, under each DIR (default: runs).

Failed, inconclusive and unfinished runs stay, and so does any file that a run
did not write. The gate needs the passing runs, so prune after it.`,
		Example: `  finwhale prune --dry-run
  finwhale prune runs/nightly --older-than 72h`,
		RunE: func(cmd *cobra.Command, roots []string) error {
			if len(roots) == 0 {
				roots = []string{"runs"}
			}
			for _, root := range roots {
				if info, err := os.Stat(root); err != nil || !info.IsDir() {
					return badInput(fmt.Errorf("%q is not a folder", root))
				}
			}
			for _, root := range roots {
				if err := prune(cmd, root, time.Now().Add(-age), dryRun); err != nil {
					return err
				}
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "print the folders and remove nothing")
	cmd.Flags().DurationVar(&age, "older-than", 0, "keep the runs that are younger than this")
	return cmd
}

func prune(cmd *cobra.Command, root string, before time.Time, dryRun bool) error {
	ctx := cmd.Context()
	var dirs []string
	err := unlessInterrupted(ctx, func() (err error) {
		dirs, err = harness.Passed(root, before)
		return err
	})
	if err != nil {
		return err
	}
	for i, dir := range dirs {
		if ctx.Err() != nil {
			return exitWith(exitInconclusive, fmt.Errorf("interrupted after %d of %d folders", i, len(dirs)))
		}
		if !dryRun {
			if err := harness.Remove(dir); err != nil {
				return err
			}
		}
		fmt.Fprintln(cmd.OutOrStdout(), dir)
	}
	if dryRun {
		return nil
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "removed %d passing runs under %s\n", len(dirs), root)
	if _, err := os.Stat(filepath.Join(root, "index.html")); err == nil && len(dirs) > 0 {
		if err := report.IndexContext(ctx, root); err != nil {
			return exitOn(ctx, exitHarness, err)
		}
	}
	return nil
}
