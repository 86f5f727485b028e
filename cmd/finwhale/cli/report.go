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
	return &cobra.Command{
		Use:   "report PATH",
		Short: "Write the HTML report of a run, or the index of a folder of runs",
		Long: `Write an HTML page and print its path. The page is one file that works offline.

A run folder gets report.html, and a history file gets a page beside it. Any other
folder gets index.html, which lists the runs and campaigns below it, failures first.
The exit code says whether the page was written, not what the verdict is.`,
		Example: `  finwhale report runs/smoke-sim-7
  finwhale report runs
  finwhale report history.jsonl`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := args[0]
			info, err := os.Stat(path)
			if err != nil {
				return badInput(err)
			}
			var page string
			switch {
			case !info.IsDir():
				page = path + ".html"
				err = report.WriteHistory(cmd.Context(), path, page)
			case isRunFolder(path):
				page, err = filepath.Join(path, report.RunFile), report.Write(path)
			default:
				page, err = filepath.Join(path, report.IndexFile), report.Index(path)
			}
			if _, isIO := errors.AsType[*fs.PathError](err); isIO {
				return err
			} else if err != nil {
				return badInput(err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), page)
			return err
		},
	}
}

func isRunFolder(dir string) bool {
	_, noHistory := checker.HistoryPath(dir)
	_, noResult := os.Stat(filepath.Join(dir, checker.RunFile))
	return noHistory == nil || noResult == nil
}
