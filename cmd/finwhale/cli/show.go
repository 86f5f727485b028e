package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/harness/scenario"
)

func showCommand() *cobra.Command {
	var resolved bool
	cmd := &cobra.Command{
		Use:   "show SCENARIO",
		Short: "Check a scenario and print it, without running it",
		Example: `  finwhale show power-loss > mine.yaml
  finwhale show mine.yaml --resolved`,
		Args: cobra.ExactArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return scenario.Names(), cobra.ShellCompDirectiveDefault
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return unlessInterrupted(cmd.Context(), func() error {
				s, err := scenario.Load(args[0])
				if err != nil {
					return badInput(err)
				}
				text := s.Marshal()
				if resolved {
					text = s.MarshalResolved()
				}
				_, err = cmd.OutOrStdout().Write(text)
				return err
			})
		},
	}
	cmd.Flags().BoolVar(&resolved, "resolved", false, "spell out every default")
	return cmd
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of scenario files, for an editor",
		Example: "  finwhale schema > scenario.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return unlessInterrupted(cmd.Context(), func() error {
				schema, err := scenario.Schema()
				if err == nil {
					_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", schema)
				}
				return err
			})
		},
	}
}
