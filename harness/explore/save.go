package explore

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
)

// ShrunkFile is the short form of a shrunk scenario, in the folder of its run.
const ShrunkFile = "shrunk.yaml"

// SaveShrunk shrinks a finding and runs the result, into a new folder under out.
// If ctx ends first, it saves what it has got to.
func SaveShrunk(ctx context.Context, f Finding, out string) (checker.Run, error) {
	s, err := shrink(ctx, f.Scenario, f.Check)
	if err != nil && !errors.Is(err, ctx.Err()) {
		return checker.Run{}, err
	}
	s.Name += "-shrunk"
	run, err := harness.Run(context.WithoutCancel(ctx), s, harness.Options{Backend: harness.Sim, Out: out})
	if err != nil {
		return run, err
	}
	return run, os.WriteFile(filepath.Join(run.Dir, ShrunkFile), s.Marshal(), 0o644)
}

// Save writes the campaign into dir, with a run folder for each finding: as it was
// found and, if asked, shrunk. It returns the last run of each.
func Save(ctx context.Context, dir string, c *checker.Campaign, findings []Finding, shrunk bool) (runs []checker.Run, err error) {
	// The verdict comes first, so that nothing which follows can lose it.
	if err := c.Write(dir); err != nil {
		return nil, err
	}
	for _, f := range findings {
		run, err := harness.Run(context.WithoutCancel(ctx), f.Scenario, harness.Options{Backend: harness.Sim, Out: dir})
		if err == nil && shrunk && f.Check != "" {
			run, err = SaveShrunk(ctx, f, dir)
		}
		if err != nil {
			return runs, err
		}
		runs = append(runs, run)
		if i := slices.IndexFunc(c.Failures, func(listed checker.Failure) bool { return listed.Run == f.Run }); i >= 0 {
			c.Failures[i].Dir = filepath.Base(run.Dir)
		}
	}
	return runs, c.Write(dir)
}
