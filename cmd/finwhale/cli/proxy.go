package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/harness"
)

func proxyCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "proxy --config FILE",
		Short: "Run the Toxiproxy that stands between validators",
		Long: `Run the Toxiproxy that stands between validators, until SIGINT or SIGTERM.

It has a proxy for each ordered pair, and serves the stock API beside its own.`,
		Example: "  finwhale proxy --config proxy.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return served(harness.ServeProxy(cmd.Context(), path, func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), line) }))
		},
	}
	configFlag(cmd, &path)
	return cmd
}
