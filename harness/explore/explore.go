// Package explore searches for failures. It generates scenarios, mutates those that
// reach rare protocol situations or extreme figures, and shrinks what fails. It runs
// them on the simulator or on real processes.
package explore

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

const (
	// A campaign is split into lineages of up to maxLineage runs. Feedback stays
	// within one, so a run does not depend on the cores or the shards. A small
	// campaign gets shorter ones, so that it still has about minLineages to share.
	// One on real processes, or for a worst case, needs the feedback more than the sharing.
	maxLineage        = 64
	minLineages       = 64
	minGuidedLineages = 4
	// maxListed is how many failures a campaign lists.
	maxListed = 100
)

// Options describes one shard of a campaign.
type Options struct {
	Seed uint64
	// Runs is the size of the whole campaign. If it is 0, CPUTime or else Time bounds
	// this shard. CPUTime counts this process and the validators that it has run.
	Runs          int
	Time, CPUTime time.Duration
	// Shard counts from 0 to Shards-1.
	Shard, Shards int
	// Workers defaults to the number of cores.
	Workers int
	// FailFast stops at the first failure.
	FailFast       bool
	RealSignatures bool
	// Progress, if set, is called after each run, from one goroutine at a time.
	Progress func(checker.Campaign)

	// Harness says where runs take place. Here an empty Backend means the simulator.
	// Real runs that matter leave their folders under Out.
	Harness harness.Options
	// Around, if set, makes every run a variation of one of these scenarios. The
	// committee varies only where a scenario leaves it at its zero value.
	Around []scenario.Scenario
	// Maximize, if set, steers the search toward the run with the most of that figure.
	Maximize Figure
}

// Check says why the search cannot be made, without starting anything.
func (o Options) Check() error {
	if o.Maximize != "" && !slices.Contains(Figures(), o.Maximize) {
		return fmt.Errorf("unknown figure %q: use one of %v", o.Maximize, Figures())
	}
	on := o.venue()
	for _, s := range o.Around {
		if s.Expect == scenario.Violation {
			return fmt.Errorf("scenario %s expects a violation, so a failure near it would be no finding", s.Name)
		}
		if err := on.Check(s); err != nil {
			return err
		}
	}
	return on.Check(scenario.Scenario{Name: "explored"})
}

// Finished returns the part of the shard that is done, elapsed after its start. It is
// for a process that makes one search, since it takes all CPU time so far as that one's.
func (o Options) Finished(c checker.Campaign, elapsed time.Duration) float64 {
	switch {
	case o.Runs > 0:
		return float64(c.Done) / float64(c.Planned)
	case o.CPUTime > 0:
		return float64(cpuTime()) / float64(o.CPUTime)
	}
	return float64(elapsed) / float64(o.Time)
}

func (o Options) venue() venue {
	on := newVenue(o.Harness)
	on.RealSignatures = on.RealSignatures || o.RealSignatures
	return on
}

// Finding is a run worth keeping: the first that failed a check, the first in which
// the harness failed, or the one with the most of the figure to maximize.
type Finding struct {
	Run      int
	Check    string // empty unless a check failed
	Scenario scenario.Scenario
	Worst    bool

	// Harness is where it ran, as in Options. Dir is the folder of a real run; a
	// simulated one has none until it is saved.
	Harness harness.Options
	Dir     string
	// ShrinkTime bounds the shrinking of a real run; DefaultShrinkTime if it is 0.
	ShrinkTime time.Duration
}

type search struct {
	Options
	venue   venue
	space   *space
	lineage int // runs in each
	next    atomic.Int64
	stopped atomic.Bool
	cpuEnd  time.Duration // the reading of cpuTime at which to stop, or 0

	mu       sync.Mutex
	campaign checker.Campaign
	findings []Finding
	worst    *Finding
}

func newSearch(o Options) *search {
	s := &search{Options: o, venue: o.venue(), space: newSpace(o), lineage: maxLineage}
	s.Shards = max(s.Shards, 1)
	s.campaign = checker.Campaign{
		Harness: harness.Build(), Backend: s.venue.Backend, BlackBox: s.venue.BlackBox, Maximize: string(o.Maximize),
		Started: time.Now().UTC(), Seed: o.Seed, Shard: o.Shard, Shards: s.Shards, Runs: o.Runs, TimeBoxed: o.Runs == 0,
	}
	if s.venue.Binary == "" && s.venue.Image == "" {
		s.campaign.Build = harness.Build()
	}
	for _, base := range o.Around {
		s.campaign.Scenarios = append(s.campaign.Scenarios, base.Name)
	}
	for _, name := range s.space.usersBehaviors() {
		s.campaign.Attacks = append(s.campaign.Attacks, result.Attack{Behavior: name})
	}
	if o.Runs > 0 {
		lineages := minLineages
		if s.venue.real() || o.Maximize != "" {
			lineages = minGuidedLineages
		}
		s.lineage = min(max(o.Runs/lineages, 1), maxLineage)
		for first := s.Shard * s.lineage; first < o.Runs; first += s.Shards * s.lineage {
			s.campaign.Planned += min(s.lineage, o.Runs-first)
		}
	}
	return s
}

// Plan returns the campaign as it stands before its first run: interrupted, until a
// search replaces it. Saved first, it shows a search that never came to its end.
func Plan(o Options) checker.Campaign {
	c := newSearch(o).campaign
	c.Interrupted = true
	return c
}

// Search runs the shard until it is done or ctx ends. The options must pass Check.
// On the simulator it touches no file.
func Search(ctx context.Context, o Options) (checker.Campaign, []Finding) {
	s, began := newSearch(o), time.Now()
	switch {
	case o.Runs > 0:
	case o.CPUTime > 0:
		s.cpuEnd = cpuTime() + o.CPUTime
	default:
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
	if s.worst != nil {
		s.findings = append(s.findings, *s.worst)
	}
	return s.campaign, s.findings
}

// follow runs one lineage, and reports whether there may be another.
func (s *search) follow(ctx context.Context, index int) bool {
	l := newLineage(s.space, s.Seed, index)
	for number := index * s.lineage; number < (index+1)*s.lineage; number++ {
		if s.over(number) || ctx.Err() != nil {
			return false
		}
		next := l.next(number)
		run := s.venue.run(ctx, next.Scenario)
		if run.Interrupted && run.Verdict != checker.Fail {
			s.venue.discard(run.Dir)
			return false
		}
		l.learn(next, &run.Result)
		s.count(Finding{Run: number, Scenario: next.Scenario, Harness: s.venue.Options, Dir: run.Dir}, &run)
	}
	return true
}

func (s *search) over(number int) bool {
	return s.stopped.Load() || s.Runs > 0 && number >= s.Runs || s.cpuEnd > 0 && cpuTime() >= s.cpuEnd
}

func (s *search) count(f Finding, run *checker.Run) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.campaign.Add(f.Run, &run.Result)
	s.campaign.Build = cmp.Or(s.campaign.Build, run.Build)
	attacked := s.countAttacks(f.Scenario, &run.Stats)
	switch {
	case run.Error != "":
		s.keepFirst(f)
		// A user's script, or a program that does not start, would fail again and again.
		if attacked || s.venue.real() {
			s.stopped.Store(true)
		}
	case run.Verdict == checker.Fail:
		s.countFailure(f, run.FirstFailed())
	case !s.keepIfWorst(f, &run.Stats):
		s.venue.discard(run.Dir)
	}
	if s.Progress != nil {
		s.Progress(s.campaign)
	}
}

// countAttacks reports whether the run had one of the user's behaviors.
func (s *search) countAttacks(ran scenario.Scenario, stats *checker.Stats) (attacked bool) {
	for i := range s.campaign.Attacks {
		attack := &s.campaign.Attacks[i]
		present, fired := false, false
		for _, b := range ran.Byzantine {
			if b.Behavior == attack.Behavior {
				present = true
				fired = fired || b.Node < len(stats.Validators) && stats.Validators[b.Node].Acts > 0
			}
		}
		if present {
			attack.Runs++
			attacked = true
		}
		if fired {
			attack.Fired++
		}
	}
	return attacked
}

func (s *search) countFailure(f Finding, check checker.Check) {
	f.Check = check.Name
	s.keepFirst(f)
	failure := checker.Failure{Run: f.Run, Check: check.Name, Summary: check.Summary}
	if f.Dir != "" {
		failure.Dir = filepath.Base(f.Dir)
	}
	failures := append(s.campaign.Failures, failure)
	slices.SortFunc(failures, func(a, b checker.Failure) int { return a.Run - b.Run })
	s.campaign.Failures = failures[:min(len(failures), maxListed)]
	if s.FailFast {
		s.stopped.Store(true)
	}
}

func (s *search) keepFirst(f Finding) {
	i := slices.IndexFunc(s.findings, func(other Finding) bool { return other.Check == f.Check })
	if i < 0 {
		s.findings = append(s.findings, f)
	} else if f.Run < s.findings[i].Run {
		s.findings[i] = f
	}
}

// keepIfWorst gives a tie to the earlier run, so that the workers' pace does not matter.
func (s *search) keepIfWorst(f Finding, stats *checker.Stats) bool {
	if s.Maximize == "" {
		return false
	}
	value := s.Maximize.Of(stats)
	if old := s.campaign.Worst; s.worst != nil {
		if value < old.Value || value == old.Value && f.Run > old.Run {
			return false
		}
		s.venue.discard(s.worst.Dir)
	}
	f.Worst = true
	s.worst, s.campaign.Worst = &f, &result.Worst{Run: f.Run, Value: value}
	return true
}
