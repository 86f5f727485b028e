// Package evidence finds the results under some folders: runs, campaigns,
// seeded-bug scores and the reports of test suites. It also finds what was
// started there and has left no result.
package evidence

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/started"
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
	// Gone lists what was started and has no result.
	Gone []Gone
	// Unrecorded lists the runs and campaigns that no record of what was started
	// lists. Had a folder beside them been deleted, nothing would show it.
	Unrecorded []string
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
func Find(ctx context.Context, dirs ...string) (*Evidence, error) {
	f := finder{seen: map[string]bool{}, holdsResult: map[string]bool{}}
	for _, dir := range dirs {
		if info, err := os.Stat(dir); err != nil {
			return nil, err
		} else if !info.IsDir() {
			return nil, fmt.Errorf("%s is not a folder", dir)
		}
		f.folder(ctx, filepath.Clean(dir), place{})
	}
	f.compareWithRecords()
	return &f.Evidence, ctx.Err()
}

type finder struct {
	Evidence
	// seen and holdsResult are by real path. A result may lie at any depth.
	seen, holdsResult map[string]bool
	records           []record
}

// place is what a folder inherits from those above it.
type place struct {
	depth int
	// bug is set within the folder of a seeded bug.
	bug *seededBug
}

// seededBug tells the results of a validator with a seeded bug, which are meant
// to fail, from any others that lie in its folder.
type seededBug struct{ build, unmodified string }

func (b *seededBug) made(builds ...string) bool {
	if b == nil || slices.Contains(builds, b.unmodified) {
		return false
	}
	return b.build == "" || slices.Contains(builds, b.build) // older scores name no build for a bug
}

// ok notes err, if there is one, against path.
func (f *finder) ok(path string, err error) bool {
	if err != nil {
		f.Broken = append(f.Broken, Broken{Path: path, Err: err})
	}
	return err == nil
}

func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// folder searches dir, and reports whether it holds a result, readable or not.
func (f *finder) folder(ctx context.Context, dir string, at place) bool {
	real, err := realPath(dir)
	if at.depth > maxDepth {
		err = fmt.Errorf("%s lies more than %d folders deep", dir, maxDepth)
	}
	if ctx.Err() != nil || !f.ok(dir, err) || f.seen[real] {
		return f.holdsResult[real]
	}
	f.seen[real] = true
	entries, err := os.ReadDir(dir)
	if !f.ok(dir, err) {
		return false
	}
	has := map[string]bool{}
	for _, entry := range entries {
		has[entry.Name()] = true
	}

	isRun := has[checker.RunFile] || has["history.jsonl"] || has["history.jsonl.zst"] || has["scenario.yaml"] && has["logs"]
	holdsResult := isRun || has[checker.CampaignFile] || has[checker.MutantsFile]
	var bugs map[string]*seededBug
	if has[checker.MutantsFile] {
		bugs = f.mutants(dir)
	}
	if has[checker.CampaignFile] {
		if c, err := checker.ReadCampaign(dir); f.ok(dir, err) && !at.bug.made(c.Build) {
			f.Campaigns = append(f.Campaigns, Campaign{c, dir})
		}
	}
	if isRun {
		f.run(dir, at)
	}
	if has[started.File] && at.bug == nil {
		if listed, err := started.Read(dir); f.ok(dir, err) {
			f.records = append(f.records, record{dir, listed})
		}
	}

	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		info, err := os.Stat(path)
		switch {
		case err != nil || ctx.Err() != nil:
		case info.IsDir():
			below := place{at.depth + 1, at.bug}
			if bug := bugs[entry.Name()]; bug != nil {
				below.bug = bug
			}
			holdsResult = f.folder(ctx, path, below) || holdsResult
		case info.Mode().IsRegular() && (strings.HasSuffix(path, ".json") || strings.HasSuffix(path, ".xml")):
			suites, err := readSuites(path)
			f.Suites = append(f.Suites, suites...)
			f.ok(path, err)
		}
	}
	f.holdsResult[real] = holdsResult
	return holdsResult
}

// mutants reads a score, and returns its bugs by the names of their folders.
func (f *finder) mutants(dir string) map[string]*seededBug {
	m, err := checker.ReadMutants(dir)
	if !f.ok(dir, err) {
		return nil
	}
	f.Mutants = append(f.Mutants, Mutants{m, dir})
	bugs := map[string]*seededBug{}
	for _, bug := range m.Bugs {
		bugs[bug.Name] = &seededBug{build: bug.Build, unmodified: m.Build}
	}
	return bugs
}

func (f *finder) run(dir string, at place) {
	run, err := checker.ReadRun(dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s has no %s: the run never finished", dir, checker.RunFile)
	}
	switch {
	case err != nil:
		f.Broken = append(f.Broken, Broken{Path: dir, IsRun: true, Err: err})
	case !at.bug.made(run.Build, run.Candidate()):
		f.Runs = append(f.Runs, run)
	}
}
