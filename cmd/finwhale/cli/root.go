// Package cli is the finwhale command line: flags and printing only. A module
// that registers a behavior and then calls Main is the whole program.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// Main runs the command in os.Args and exits with its code.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for an orderly end. A later one ends the process, but not
	// one that follows at once: a Ctrl-C comes both from the terminal and from a
	// parent, such as the Ginkgo suite, that passes it on.
	context.AfterFunc(ctx, func() { time.AfterFunc(2*time.Second, stop) })
	os.Exit(execute(ctx, rootCommand()))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "finwhale",
		Short: "Run FinWhale validators under faults and attacks, and check what they did",
		Long: `Run FinWhale validators under faults and attacks, and check what they did.

Results go to standard output and progress to standard error.
Exit codes: 0 pass, 1 a property failed, 2 bad usage or input, 3 inconclusive,
4 the harness itself failed.`,
		Example: `  finwhale run
  finwhale list scenarios
  finwhale run equivocator-before-gst --backend sim --seed 7`,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), "Flags.FlagUsages ", "Flags.FlagUsagesWrapped 80 "))
	root.AddCommand(
		runCommand(),
		replayCommand(),
		exploreCommand(),
		shrinkCommand(),
		claimsCommand(),
		newCommand(),
		checkCommand(),
		reportCommand(),
		compareCommand(),
		gateCommand(),
		listCommand(),
		showCommand(),
		schemaCommand(),
		pruneCommand(),
		versionCommand(),
		nodeCommand(),
		proxyCommand(),
		cleanCommand(),
		composeInitCommand(),
		driveCommand(),
	)
	return root
}

// execute runs root and returns the exit code. An error from a command that
// names no code is the harness's own; one from the command line is bad usage.
func execute(ctx context.Context, root *cobra.Command) int {
	started := false
	onStart(root, func() { started = true })
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitPass
	}
	if !started {
		printError(root.ErrOrStderr(), err)
		fmt.Fprintf(root.ErrOrStderr(), "See '%s --help'.\n", cmd.CommandPath())
		return exitUsage
	}
	exit := &exitError{code: exitHarness, err: err}
	errors.As(err, &exit)
	if exit.err != nil {
		printError(root.ErrOrStderr(), err)
	}
	return exit.code
}

// onStart has every command call f once its arguments and flags are accepted.
func onStart(cmd *cobra.Command, f func()) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			f()
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		onStart(child, f)
	}
}
