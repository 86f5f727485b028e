package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/report"
)

func reportCommand() *cobra.Command {
	var options report.Options
	cmd := &cobra.Command{
		Use:   "report PATH...",
		Short: "Write the HTML report of a run, or the index of folders of runs",
		Long: `Write an HTML page and print its path. The page is one file that works offline.

A run folder gets report.html, and a history file gets a page beside it. Any
other folder gets index.html, which lists the runs and campaigns below it and
groups their failures by cause. With results of several dates or builds, it
shows the trend of each scenario. Several folders get one index, in the nearest
folder that holds them all.

The exit code says whether the page was written, not what the verdict is.`,
		Example: `  finwhale report runs/smoke-sim-7
  finwhale report runs/nightly-*
  finwhale report history.jsonl`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			return unlessInterrupted(cmd.Context(), func() error { return writeReport(cmd, options, paths) })
		},
	}
	addMaxSizeFlag(cmd, &options.MaxSize)
	return cmd
}

func writeReport(cmd *cobra.Command, options report.Options, paths []string) error {
	ctx, first := cmd.Context(), paths[0]
	var info fs.FileInfo
	var err error
	for _, path := range paths {
		if info, err = os.Stat(path); err != nil {
			return badInput(err)
		}
	}
	var page string
	switch {
	case len(paths) == 1 && !info.IsDir():
		page = first + ".html"
		err = options.WriteHistory(ctx, first, page)
	case len(paths) == 1 && isRunFolder(first):
		page, err = filepath.Join(first, report.RunFile), options.Write(ctx, first)
	default:
		options.Progress = countdown(cmd.ErrOrStderr(), "runs have a report")
		page, err = options.Index(ctx, paths...)
	}
	if _, isIO := errors.AsType[*fs.PathError](err); isIO {
		return err
	} else if err != nil {
		return badInput(err)
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), page)
	return err
}

func isRunFolder(dir string) bool {
	_, noHistory := checker.HistoryPath(dir)
	_, noResult := os.Stat(filepath.Join(dir, checker.RunFile))
	return noHistory == nil || noResult == nil
}
