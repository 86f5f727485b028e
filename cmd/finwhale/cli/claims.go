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

type claimsFlags struct {
	runner
	skipOnly bool
}

func claimsCommand() *cobra.Command {
	var flags claimsFlags
	cmd := &cobra.Command{
		Use:   "claims",
		Short: "Measure what the paper says of commit rules and of an attack",
		Long: `Run both protocols on committees of 4, 7, 9 and 12, with 0 to f validators down
and 50ms on every link. Print which rule commits, and after how many delays.

Then play the paper's attack on the direct skip, which should work in a
committee of the least size and fail in one of 3f+2p+1.`,
		Example: "  finwhale claims\n  finwhale claims --backend docker\n  finwhale claims --skip-blocking --json",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	flags.addFlags(cmd, harness.Sim)
	cmd.Flags().BoolVar(&flags.skipOnly, "skip-blocking", false, "play only the attack on the direct skip")
	cmd.Flag("json").Usage = "print the first table as an array"
	return cmd
}

func (f *claimsFlags) run(cmd *cobra.Command) error {
	if f.BlackBox {
		return badInput(errors.New("the claims are about commit rules, which a black box does not show"))
	}
	if err := f.Check(scenario.Scenario{Name: "claims"}); err != nil {
		return badInput(err)
	}
	ctx, out, code := cmd.Context(), cmd.OutOrStdout(), exitPass
	run := func(ctx context.Context, s scenario.Scenario) (checker.Result, error) {
		run, err := harness.Run(ctx, s, f.Options)
		if run.ExitCode() != exitPass || run.Backend != harness.Sim {
			fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s %s\n", run.Dir, run.Verdict, run.Reason())
		}
		code = worse(code, run.ExitCode())
		return run.Result, errors.Join(err, ctx.Err())
	}
	var err error
	if !f.skipOnly {
		var claims []explore.Claim
		if claims, err = explore.Claims(ctx, run); err == nil {
			err = printTable(out, claims, f.json, printClaims)
		}
	}
	if err == nil && (f.skipOnly || !f.json) {
		var claims []explore.SkipClaim
		if claims, err = explore.SkipClaims(ctx, run); err == nil {
			err = printTable(out, claims, f.json, printSkipClaims)
		}
	}
	if err != nil {
		return exitOn(ctx, exitHarness, err)
	}
	return exitWith(code, nil)
}

func printTable[Row any](w io.Writer, rows []Row, asJSON bool, asText func(io.Writer, []Row) error) error {
	if asJSON {
		return json.NewEncoder(w).Encode(rows)
	}
	return asText(w, rows)
}

func printSkipClaims(w io.Writer, claims []explore.SkipClaim) error {
	fmt.Fprint(w, "\nA leader hides its block, and only the f attackers vote for it. Its slots are:\n\n")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "n\tf\tp\tprotocol\tskipped directly\tleft to an anchor\tthe attack")
	for _, c := range claims {
		outcome := "fails"
		switch {
		case c.Verdict != checker.Pass:
			outcome = fmt.Sprintf("(%s)", c.Verdict)
		case c.Blocked > c.Skipped:
			outcome = "works"
		}
		fmt.Fprintf(table, "%d\t%d\t%d\t%s\t%d\t%d\t%s\n", c.N, c.F, c.P, c.Protocol, c.Skipped, c.Blocked, outcome)
	}
	return table.Flush()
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
