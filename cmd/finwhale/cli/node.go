package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/node"
)

func nodeCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "node --config FILE",
		Short: "Run one validator",
		Long: `Run one validator until SIGINT or SIGTERM. It logs changes of its health to
standard error, one JSON object to a line.

It exits with code 5 if its data folder is corrupt, full or another validator's.`,
		Example: "  finwhale node --config validator.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			file, err := node.Load(path)
			if err != nil {
				return served(err)
			}
			hooks, err := harness.ValidatorHooks(cmd.Context(), file)
			if err != nil {
				return served(err)
			}
			if err = node.Serve(cmd.Context(), file.Node, hooks); errors.Is(err, node.ErrConfig) {
				err = fmt.Errorf("%s: %w", path, err)
			}
			return served(err)
		},
	}
	configFlag(cmd, &path)
	return cmd
}

// served gives the end of a server its exit code.
func served(err error) error {
	switch {
	case errors.Is(err, node.ErrConfig):
		return badInput(err)
	case errors.Is(err, node.ErrStore):
		return exitWith(node.ExitStore, err)
	}
	return err
}

func configFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "config", "", "the configuration `FILE`, in JSON")
	// Cobra's own check for a required flag lets an empty value through.
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if *path == "" {
			return errors.New("--config FILE is required")
		}
		return nil
	}
}
