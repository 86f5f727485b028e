package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/explore"
)

func shrinkCommand() *cobra.Command {
	var out, check string
	cmd := &cobra.Command{
		Use:   "shrink RUN_DIR",
		Short: "Cut a failed run's scenario down while the same check fails",
		Long: `Cut a failed run's scenario down while the same check fails on the simulator, and
print it. The run may come from any backend. Exits 3 if it does not fail there.`,
		Example: "  finwhale shrink runs/power-loss-docker-7 > regression.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			_, s, err := harness.Open(args[0])
			if err == nil {
				err = harness.Options{Backend: harness.Sim}.Check(s)
			}
			if err != nil {
				return badInput(err)
			}
			relaxCollector()
			run, err := explore.SaveShrunk(cmd.Context(), explore.Finding{Scenario: s, Check: check}, out)
			if errors.Is(err, explore.ErrNoFailure) {
				return exitWith(exitInconclusive, fmt.Errorf("%s: %w", args[0], err))
			} else if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "%s\nreplay: %s\n", run.Reason(), run.Replay)
			text, err := os.ReadFile(filepath.Join(run.Dir, explore.ShrunkFile))
			if err == nil {
				_, err = cmd.OutOrStdout().Write(text)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&out, "out", "runs", "the `folder` for the shrunk run's own")
	cmd.Flags().StringVar(&check, "check", "", "the check that must keep failing (default: the one that fails first)")
	return cmd
}
