package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/harness"
)

func composeInitCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "compose-init DIR",
		Short:  "Write the keys and configuration for docker-compose.yml, unless they exist",
		Hidden: true, // only that file's keys service runs it
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			created, err := harness.InitCompose(args[0])
			if err == nil && created {
				fmt.Fprintln(cmd.OutOrStdout(), "generated keys in", args[0])
			}
			return err
		},
	}
}
