package gate

import (
	"cmp"
	"context"
	"slices"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// judgeFastCommits holds each run of a scenario to the share, not their average.
func (j *judge) judgeFastCommits() {
	for _, rule := range j.policy.FastCommits {
		runs := j.runsOf(requirement{scenario: rule.Scenario, backend: rule.Backend})
		if runs == nil {
			continue
		}
		worst := slices.MinFunc(runs, func(a, b run) int { return cmp.Compare(a.Stats.FastShare, b.Stats.FastShare) })
		j.note("fast commits: %.1f%% in %s on %s (at least %.1f%%)", 100*worst.Stats.FastShare, rule.Scenario, rule.Backend, 100*rule.Share)
		if worst.Stats.FastShare < rule.Share {
			j.failed("fast-commits:"+rule.Scenario+"/"+rule.Backend, reportCommand(worst.Dir),
				"only %.1f%% of the commits in %s were fast; the policy asks for %.1f%%", 100*worst.Stats.FastShare, worst.Dir, 100*rule.Share)
		}
	}
}

func commitMS(a, b run) int { return cmp.Compare(a.Stats.CommitMS.Median, b.Stats.CommitMS.Median) }

// judgeLatency compares the slowest run of a scenario with the baseline's median run.
func (j *judge) judgeLatency(ctx context.Context) {
	for _, rule := range j.policy.Latency {
		id := "latency:" + rule.Scenario + "/" + rule.Backend
		want := requirement{scenario: rule.Scenario, backend: rule.Backend}
		runs, baseline := j.runsOf(want), j.baseline(ctx, id, rule)
		if runs == nil || baseline == nil {
			continue
		}
		slices.SortFunc(baseline, commitMS)
		worst, base := slices.MaxFunc(runs, commitMS), baseline[(len(baseline)-1)/2]
		if worst.Stats.CommitMS.Median <= 0 || base.Stats.CommitMS.Median <= 0 {
			j.missing(id, j.runCommand(want, j.Dirs[0]), "%s or its baseline %s measured no commit time", worst.Dir, base.Dir)
			continue
		}
		ratio := worst.Stats.CommitMS.Median / base.Stats.CommitMS.Median
		j.note("latency: %s on %s commits in %.1f ms, %.2f times its baseline's %.1f ms (at most %.2f)",
			rule.Scenario, rule.Backend, worst.Stats.CommitMS.Median, ratio, base.Stats.CommitMS.Median, rule.Ratio)
		if ratio > rule.Ratio {
			j.failed(id, reportCommand(worst.Dir),
				"%s takes %.3f times as long to commit as %s; the policy allows %.3f", worst.Dir, ratio, base.Dir, rule.Ratio)
		}
	}
}

// baseline returns the runs to compare with, or refuses for the lack of them.
// Those in a folder of their own may be of any build.
func (j *judge) baseline(ctx context.Context, id string, rule latencyRule) (runs []run) {
	want := requirement{scenario: cmp.Or(rule.BaselineScenario, rule.Scenario), backend: rule.Backend}
	if rule.BaselineDir == "" {
		return j.runsOf(want)
	}
	command := j.runCommand(want, rule.BaselineDir)
	found, err := evidence.Find(ctx, rule.BaselineDir)
	if err != nil {
		j.missing(id, command, "the baseline cannot be read: %v", err)
		return nil
	}
	for _, stored := range found.Runs {
		if !(run{Run: stored}).is(want.scenario, want.backend) || stored.BlackBox {
			continue
		}
		if r, err := j.verify(ctx, stored); err != nil {
			j.missing("", command, "the baseline %s cannot be trusted: %v", stored.Dir, err)
		} else if r.Verdict == checker.Pass {
			runs = append(runs, r)
		}
	}
	if runs == nil {
		j.missing(id, command, "the baseline %s has no passing run of %s on %s", rule.BaselineDir, want.scenario, rule.Backend)
	}
	return runs
}
