// Package explore searches for failures on the simulator. It generates scenarios,
// mutates those that reach rare protocol situations, and shrinks what fails.
package explore

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

const (
	// A campaign is split into lineages of up to maxLineage runs. Feedback stays
	// within one, so a run does not depend on the cores or the shards. A small
	// campaign gets shorter ones, so that it still has about minLineages to share.
	maxLineage  = 64
	minLineages = 64
	// maxListed is how many failures a campaign lists.
	maxListed = 100
)

// Options describes one shard of a campaign.
type Options struct {
	Seed uint64
	// Runs is the size of the whole campaign. If it is 0, Time bounds this shard.
	Runs int
	Time time.Duration
	// Shard counts from 0 to Shards-1.
	Shard, Shards int
	// Workers defaults to the number of cores.
	Workers int
	// FailFast stops at the first failure.
	FailFast       bool
	RealSignatures bool
	// Progress, if set, is called after each run, from one goroutine at a time.
	Progress func(checker.Campaign)
}

// Finding is the first run that failed a check, or in which the harness failed.
type Finding struct {
	Run      int
	Check    string // empty for the harness
	Scenario scenario.Scenario
}

type search struct {
	Options
	lineage int // runs in each
	next    atomic.Int64
	stopped atomic.Bool

	mu       sync.Mutex
	campaign checker.Campaign
	findings []Finding
}

func newSearch(o Options) *search {
	s := &search{Options: o, lineage: maxLineage}
	s.Shards = max(s.Shards, 1)
	s.campaign = checker.Campaign{Build: harness.Build(), Seed: o.Seed, Shard: o.Shard, Shards: s.Shards, Runs: o.Runs, TimeBoxed: o.Runs == 0}
	if o.Runs > 0 {
		s.lineage = min(max(o.Runs/minLineages, 1), maxLineage)
		for first := s.Shard * s.lineage; first < o.Runs; first += s.Shards * s.lineage {
			s.campaign.Planned += min(s.lineage, o.Runs-first)
		}
	}
	return s
}

// Search runs the shard until it is done or ctx ends. It touches no file.
func Search(ctx context.Context, o Options) (checker.Campaign, []Finding) {
	s, began := newSearch(o), time.Now()
	if o.Runs == 0 {
		defer time.AfterFunc(o.Time, func() { s.stopped.Store(true) }).Stop()
	}
	var workers sync.WaitGroup
	for range cmp.Or(o.Workers, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for s.follow(ctx, s.Shard+s.Shards*int(s.next.Add(1)-1)) {
			}
		})
	}
	workers.Wait()
	s.campaign.Seconds, s.campaign.Interrupted = time.Since(began).Seconds(), ctx.Err() != nil
	slices.SortFunc(s.findings, func(a, b Finding) int { return a.Run - b.Run })
	return s.campaign, s.findings
}

// follow runs one lineage, and reports whether there may be another.
func (s *search) follow(ctx context.Context, index int) bool {
	l := newLineage(s.Seed, index)
	for run := index * s.lineage; run < (index+1)*s.lineage; run++ {
		if s.stopped.Load() || s.Runs > 0 && run >= s.Runs {
			return false
		}
		next := l.next(run)
		result, err := harness.Simulate(ctx, next.Scenario, nil, harness.Options{RealSignatures: s.RealSignatures})
		if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
			return false
		}
		l.learn(next, result.Coverage)
		s.count(run, next.Scenario, &result)
	}
	return true
}

func (s *search) count(run int, from scenario.Scenario, result *checker.Result) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.campaign.Add(run, result)
	if result.Error != "" {
		s.find(Finding{Run: run, Scenario: from})
	} else if result.Verdict == checker.Fail {
		check := result.FirstFailed()
		s.find(Finding{Run: run, Check: check.Name, Scenario: from})
		failures := append(s.campaign.Failures, checker.Failure{Run: run, Check: check.Name, Summary: check.Summary})
		slices.SortFunc(failures, func(a, b checker.Failure) int { return a.Run - b.Run })
		s.campaign.Failures = failures[:min(len(failures), maxListed)]
		if s.FailFast {
			s.stopped.Store(true)
		}
	}
	if s.Progress != nil {
		s.Progress(s.campaign)
	}
}

func (s *search) find(f Finding) {
	i := slices.IndexFunc(s.findings, func(other Finding) bool { return other.Check == f.Check })
	if i < 0 {
		s.findings = append(s.findings, f)
	} else if f.Run < s.findings[i].Run {
		s.findings[i] = f
	}
}
