package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/harness/docker"
	"github.com/finwhale-bft/finwhale/harness/local"
)

func cleanCommand() *cobra.Command {
	var images bool
	cmd := &cobra.Command{
		Use:   "clean",
		Short: "Remove what killed runs left behind",
		Long: `Remove the containers, networks, processes and temporary folders of runs whose
harness was killed. Runs in progress and saved results are never touched.`,
		Example: "  finwhale clean\n  finwhale clean --images",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cleaners := []func(context.Context) ([]string, error){local.Clean}
			if err := docker.Available(cmd.Context()); err != nil {
				fmt.Fprintf(cmd.ErrOrStderr(), "leaving Docker out: %v\n", err)
			} else if cleaners = append(cleaners, docker.Clean); images {
				cleaners = append(cleaners, docker.CleanImages)
			}
			var failed error
			count := 0
			for _, clean := range cleaners {
				removed, err := clean(cmd.Context())
				for _, what := range removed {
					fmt.Fprintln(cmd.OutOrStdout(), "removed", what)
				}
				count, failed = count+len(removed), errors.Join(failed, err)
			}
			if count == 0 && failed == nil {
				fmt.Fprintln(cmd.OutOrStdout(), "nothing to remove")
			}
			if failed != nil {
				return exitOn(cmd.Context(), exitHarness, failed)
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&images, "images", false, "also remove the images that runs built and no container uses")
	return cmd
}
