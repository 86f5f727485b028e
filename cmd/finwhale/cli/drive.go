package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

func driveCommand() *cobra.Command {
	var flags runner
	var seed uint64
	cmd := &cobra.Command{
		Use:    "drive SCENARIO",
		Short:  "Run a scenario, and take more steps from standard input (for suites.Start)",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := scenario.Load(args[0])
			if err != nil {
				return badInput(err)
			}
			s.Seed = seed
			flags.Remote = struct {
				io.Reader
				io.Writer
			}{cmd.InOrStdin(), cmd.OutOrStdout()}
			_, err = flags.runAll(cmd, []job{{scenario: s}})
			return err
		},
	}
	flags.addFlags(cmd, harness.Auto)
	cmd.Flags().Uint64Var(&seed, "seed", 0, "the seed")
	return cmd
}
