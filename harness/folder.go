package harness

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/started"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// What a run folder holds, beside checker.RunFile.
const (
	scenarioFile = "scenario.yaml"
	historyFile  = "history.jsonl"
	reportFile   = "report.html"
	logFolder    = "logs"
)

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// safeName turns a scenario's name into one plain part of a path.
func safeName(name string) string {
	if name = strings.Trim(unsafeInName.ReplaceAllString(name, "-"), "-"); name == "" {
		return "run"
	}
	return name
}

// NewFolder makes a folder that did not exist, also when others try at once. It
// records the folder in parent, so that the gate can miss it.
func NewFolder(parent, name string) (string, error) {
	if err := os.MkdirAll(parent, 0o755); err != nil {
		return "", err
	}
	dir := filepath.Join(parent, name)
	for i := 2; ; i++ {
		if err := os.Mkdir(dir, 0o755); err == nil {
			return dir, started.Record(dir)
		} else if !errors.Is(err, fs.ErrExist) {
			return dir, err
		}
		dir = filepath.Join(parent, fmt.Sprintf("%s-%d", name, i))
	}
}

// asArgument keeps a command from taking a path for a flag.
func asArgument(path string) string {
	if strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}

// Open returns the outcome and the scenario that a run folder holds.
func Open(dir string) (checker.Run, scenario.Scenario, error) {
	run, err := checker.ReadRun(dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is not the folder of a finished run: it holds no %s", dir, checker.RunFile)
	}
	if err != nil {
		return run, scenario.Scenario{}, err
	}
	s, err := scenario.Load(filepath.Join(dir, scenarioFile))
	return run, s, err
}

// Passed returns the folders under root of the runs that passed and that started
// before the given time. A control that passed is a finding, and is left out.
func Passed(root string, before time.Time) ([]string, error) {
	var dirs []string
	// The separator makes the walk follow a root that is a link.
	err := filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Name() != checker.RunFile {
			return err
		}
		run, err := checker.ReadRun(filepath.Dir(path))
		if err == nil && passed(run) && run.Started.Before(before) {
			dirs = append(dirs, run.Dir)
		}
		return nil
	})
	return dirs, err
}

func passed(run checker.Run) bool {
	return run.HistoryHash != "" && run.ExitCode() == 0 && run.AsExpected()
}

// Remove deletes what Run wrote in a folder, and the folder if that was all. If
// the run passed, it also withdraws the record of its start.
func Remove(dir string) error {
	if run, err := checker.ReadRun(dir); err == nil && passed(run) {
		if err := started.Pruned(dir); err != nil {
			return err
		}
	}
	for _, name := range []string{logFolder, reportFile, historyFile, historyFile + ".zst", scenarioFile, checker.RunFile} {
		if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		return err
	}
	return os.Remove(dir)
}
