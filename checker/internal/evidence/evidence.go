// Package evidence finds the results under some folders: runs, campaigns,
// seeded-bug scores and the reports of test suites.
package evidence

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/finwhale-bft/finwhale/checker"
)

// maxDepth bounds how far below a given folder results may lie.
const maxDepth = 16

// Evidence is all that was found, in the order of the paths.
type Evidence struct {
	Runs      []checker.Run
	Campaigns []Campaign
	Mutants   []Mutants
	Suites    []Suite
	// Broken lists the results that could not be read.
	Broken []Broken
}

// Campaign is a shard and its folder.
type Campaign struct {
	checker.Campaign
	Dir string
}

// Mutants is a seeded-bug score and its folder.
type Mutants struct {
	checker.Mutants
	Dir string
}

// Broken is a file or a run folder, and what is wrong with it.
type Broken struct {
	Path  string
	IsRun bool
	Err   error
}

// Find searches the folders. A folder that is reached twice, by a link or
// because one holds another, counts once.
func Find(dirs ...string) (*Evidence, error) {
	f := finder{seen: map[string]bool{}}
	for _, dir := range dirs {
		if info, err := os.Stat(dir); err != nil {
			return nil, err
		} else if !info.IsDir() {
			return nil, fmt.Errorf("%s is not a folder", dir)
		}
		f.folder(filepath.Clean(dir), 0)
	}
	return &f.Evidence, nil
}

type finder struct {
	Evidence
	seen map[string]bool
}

// ok notes err, if there is one, against path.
func (f *finder) ok(path string, err error) bool {
	if err != nil {
		f.Broken = append(f.Broken, Broken{Path: path, Err: err})
	}
	return err == nil
}

func (f *finder) folder(dir string, depth int) {
	real, err := filepath.Abs(dir)
	if err == nil {
		real, err = filepath.EvalSymlinks(real)
	}
	if depth > maxDepth {
		err = fmt.Errorf("%s lies more than %d folders deep", dir, maxDepth)
	}
	if !f.ok(dir, err) || f.seen[real] {
		return
	}
	f.seen[real] = true
	entries, err := os.ReadDir(dir)
	if !f.ok(dir, err) {
		return
	}
	has := map[string]bool{}
	for _, entry := range entries {
		has[entry.Name()] = true
	}

	if has[checker.MutantsFile] {
		// The runs below are of validators with a seeded bug, and meant to fail.
		if m, err := checker.ReadMutants(dir); f.ok(dir, err) {
			f.Mutants = append(f.Mutants, Mutants{m, dir})
		}
		return
	}
	if has[checker.CampaignFile] {
		if c, err := checker.ReadCampaign(dir); f.ok(dir, err) {
			f.Campaigns = append(f.Campaigns, Campaign{c, dir})
		}
	}
	if has[checker.RunFile] || has["history.jsonl"] || has["history.jsonl.zst"] || has["scenario.yaml"] && has["logs"] {
		f.run(dir)
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			f.folder(path, depth+1)
		} else if err == nil && info.Mode().IsRegular() && (strings.HasSuffix(path, ".json") || strings.HasSuffix(path, ".xml")) {
			suites, err := readSuites(path)
			f.Suites = append(f.Suites, suites...)
			f.ok(path, err)
		}
	}
}

func (f *finder) run(dir string) {
	run, err := checker.ReadRun(dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s has no %s: the run never finished", dir, checker.RunFile)
	}
	if err != nil {
		f.Broken = append(f.Broken, Broken{Path: dir, IsRun: true, Err: err})
		return
	}
	f.Runs = append(f.Runs, run)
}
