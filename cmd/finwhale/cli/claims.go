package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/explore"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

func claimsCommand() *cobra.Command {
	var r runner
	cmd := &cobra.Command{
		Use:   "claims",
		Short: "Measure which rule commits, and after how many link delays",
		Long: `Run both protocols on committees of 4, 7, 9 and 12, with 0 to f validators down and
50ms on every link, and print which rule commits and after how many link delays.`,
		Example: "  finwhale claims\n  finwhale claims --backend docker",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := r.Check(scenario.Scenario{Name: "claims"}); err != nil {
				return badInput(err)
			}
			code := exitPass
			claims, err := explore.Claims(cmd.Context(), func(ctx context.Context, s scenario.Scenario) (checker.Result, error) {
				run, err := harness.Run(ctx, s, r.Options)
				if run.ExitCode() != exitPass || run.Backend != harness.Sim {
					fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s %s\n", run.Dir, run.Verdict, run.Reason())
				}
				code = worse(code, run.ExitCode())
				return run.Result, errors.Join(err, ctx.Err())
			})
			if err != nil {
				return err
			}
			if r.json {
				err = json.NewEncoder(cmd.OutOrStdout()).Encode(claims)
			} else {
				err = printClaims(cmd.OutOrStdout(), claims)
			}
			if err != nil {
				return err
			}
			return exitWith(code, nil)
		},
	}
	r.addFlags(cmd, harness.Sim)
	cmd.Flag("json").Usage = "print the table as an array"
	return cmd
}

// printClaims puts the two protocols side by side.
func printClaims(w io.Writer, claims []explore.Claim) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "n\tf\tp\tcrashed\tfinwhale\tdelays\tmysticeti\tdelays")
	for pair := range slices.Chunk(claims, 2) {
		fmt.Fprintf(table, "%d\t%d\t%d\t%d", pair[0].N, pair[0].F, pair[0].P, pair[0].Crashed)
		for _, c := range pair {
			fmt.Fprintf(table, "\t%s %.0f%%\t%.2f", c.Rule, 100*c.Share, c.Delays)
			if c.Verdict != checker.Pass {
				fmt.Fprintf(table, " (%s)", c.Verdict)
			}
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}
