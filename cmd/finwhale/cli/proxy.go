package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/harness/proxy"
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
			config, err := proxy.Load(path)
			if err != nil {
				return badInput(err)
			}
			server, err := proxy.Start(config)
			if err != nil {
				return err
			}
			defer server.Close()
			fmt.Fprintf(cmd.ErrOrStderr(), "%d links, API on %s\n", len(config.Links), config.API)
			<-cmd.Context().Done()
			return nil
		},
	}
	configFlag(cmd, &path)
	return cmd
}
