package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
)

// checkGCPercent trades a little speed for memory: nearly all that the checker
// allocates stays live, so the default would double the peak for nothing.
const checkGCPercent = 30

func checkCommand() *cobra.Command {
	var only []string
	var asJSON bool
	var options checker.FileOptions
	cmd := &cobra.Command{
		Use:   "check PATH",
		Short: "Check a saved history",
		Long: `Check a saved history. PATH is a history file, compressed or not, or a run
folder. Only the history is read, and nothing is written.`,
		Example: `  finwhale check runs/smoke-sim-7
  finwhale check history.jsonl --only total-order,decisions --json
  finwhale check clients-only.jsonl --black-box`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := (checker.Result{}).Only(only...); err != nil {
				return badInput(err)
			}
			if os.Getenv("GOGC") == "" {
				defer debug.SetGCPercent(debug.SetGCPercent(checkGCPercent))
			}
			var run checker.Run
			err := unlessInterrupted(cmd.Context(), func() (err error) {
				run, err = checker.FileWith(cmd.Context(), args[0], options)
				if err == nil && len(only) > 0 {
					run.Result, err = run.Only(only...)
				}
				if err != nil {
					return badInput(err)
				}
				return nil
			})
			if err != nil {
				return err
			}
			if asJSON {
				err = json.NewEncoder(cmd.OutOrStdout()).Encode(run)
			} else {
				_, err = fmt.Fprint(cmd.OutOrStdout(), run)
			}
			if err != nil {
				return err
			}
			return exitWith(run.ExitCode(), nil)
		},
	}
	cmd.Flags().StringSliceVar(&only, "only", nil, "give the verdict of these checks alone")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as one line of JSON")
	cmd.Flags().BoolVar(&options.BlackBox, "black-box", false, "check only what clients and the harness saw")
	addMaxSizeFlag(cmd, &options.MaxSize)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("only", cobra.FixedCompletions(checker.Names(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}
