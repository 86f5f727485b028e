package explore

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/internal/linger"
)

const (
	// ShrunkFile is the short form of a shrunk scenario, in the folder of its run.
	ShrunkFile = "shrunk.yaml"
	// WorstFile is the scenario with the most of the figure to maximize, in the folder
	// of its campaign.
	WorstFile = "worst.yaml"
)

func (f Finding) venue(out string) venue {
	f.Harness.Out = out
	return newVenue(f.Harness)
}

// SaveShrunk shrinks a finding and leaves a run of the result in a new folder under
// out. If ctx ends first, it saves what it has got to.
func SaveShrunk(ctx context.Context, f Finding, out string) (checker.Run, error) {
	saving, cancel := linger.After(ctx)
	defer cancel()
	on := f.venue(out)
	k, err := shrink(ctx, f, on)
	if err != nil {
		return checker.Run{}, err
	}
	run := k.run
	if run.Dir == "" {
		if run, err = harness.Run(saving, k.best, on.Options); err != nil {
			return run, err
		}
	}
	return run, os.WriteFile(filepath.Join(run.Dir, ShrunkFile), k.best.Marshal(), 0o644)
}

// Save writes the campaign into dir, with a run folder for each finding: as it was
// found and, if asked, shrunk. It returns the last run of each. If ctx ends, a finding
// that has no folder yet is saved as a scenario file.
func Save(ctx context.Context, dir string, c *checker.Campaign, findings []Finding, shrunk bool) (runs []checker.Run, err error) {
	// The verdict comes first, so that nothing which follows can lose it.
	if err := c.Write(dir); err != nil {
		return nil, err
	}
	saving, cancel := linger.After(ctx)
	defer cancel()
	for _, f := range findings {
		run, err := saveAsFound(saving, f, dir)
		if err != nil {
			return runs, err
		}
		if run.Dir == "" {
			continue
		}
		if shrunk && f.Check != "" && ctx.Err() == nil {
			// A race in real time need not come back, and then the run as found is all there is.
			if smaller, err := SaveShrunk(ctx, f, dir); err == nil {
				run = smaller
			} else if ctx.Err() == nil && !errors.Is(err, ErrNoFailure) {
				return runs, err
			}
		}
		runs = append(runs, run)
		if f.Worst {
			c.Worst.Dir = filepath.Base(run.Dir)
		} else if i := slices.IndexFunc(c.Failures, func(listed checker.Failure) bool { return listed.Run == f.Run }); i >= 0 {
			c.Failures[i].Dir = filepath.Base(run.Dir)
		}
	}
	return runs, c.Write(dir)
}

func saveAsFound(ctx context.Context, f Finding, dir string) (checker.Run, error) {
	if f.Worst {
		if err := os.WriteFile(filepath.Join(dir, WorstFile), f.Scenario.Marshal(), 0o644); err != nil {
			return checker.Run{}, err
		}
	}
	switch {
	case f.Dir != "":
		return checker.ReadRun(f.Dir)
	case ctx.Err() != nil:
		return checker.Run{}, os.WriteFile(filepath.Join(dir, f.Scenario.Name+".yaml"), f.Scenario.Marshal(), 0o644)
	}
	return harness.Run(ctx, f.Scenario, f.venue(dir).Options)
}
