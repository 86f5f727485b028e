package explore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

const (
	// maxShrinkWork bounds one shrink on the simulator.
	maxShrinkWork = 20_000_000
	// DefaultShrinkTime is how long the shrinker tries on real processes.
	DefaultShrinkTime = 3 * time.Minute
)

// ErrNoFailure says that there is nothing to shrink.
var ErrNoFailure = errors.New("it does not fail when it is run again")

type shrinker struct {
	ctx   context.Context
	venue venue
	check string
	// best is the smallest scenario that has failed so far, in run.
	best scenario.Scenario
	run  checker.Run

	work     int
	deadline time.Time
	progress bool
}

// shrink cuts a finding down for as long as the same check fails: the named one, or
// else the one that fails first. If ctx ends, the shrinker holds what it has got to.
func shrink(ctx context.Context, f Finding, on venue) (*shrinker, error) {
	k := &shrinker{ctx: ctx, venue: on, best: f.Scenario.Resolve(), deadline: time.Now().Add(cmp.Or(f.ShrinkTime, DefaultShrinkTime))}
	k.best.Name += "-shrunk"
	k.run = on.run(ctx, k.best)
	k.check = cmp.Or(f.Check, k.run.FirstFailed().Name)
	if k.run.Error != "" {
		return nil, errors.New(k.run.Error)
	}
	if k.run.Check(k.check).Verdict != checker.Fail {
		on.discard(k.run.Dir)
		return nil, cmp.Or(ctx.Err(), ErrNoFailure)
	}
	k.best.Labels, k.best.Description = nil, fmt.Sprintf("Shrunk from a run that failed %s.", k.check)
	// What makes a run cheaper comes first, so that the rest gets more tries.
	for k.progress = true; k.progress; {
		k.progress = false
		k.fewerActors()
		k.lighterLoad()
		k.lessTime()
		k.smallerCommittee()
		k.defaultLimits()
		k.plainerSettings()
		k.simplerFaults()
		k.simplerAttackers()
	}
	return k, nil
}

func (k *shrinker) exhausted() bool {
	if k.venue.real() {
		return k.ctx.Err() != nil || time.Now().After(k.deadline)
	}
	return k.ctx.Err() != nil || k.work > maxShrinkWork
}

// try keeps a change if the scenario is still valid and still fails. The change
// must replace the lists that it alters.
func (k *shrinker) try(change func(s *scenario.Scenario)) bool {
	if k.exhausted() {
		return false
	}
	s := k.best
	change(&s)
	if s = s.Resolve(); k.venue.Check(s) != nil || slices.Equal(s.MarshalResolved(), k.best.MarshalResolved()) {
		return false
	}
	run := k.venue.run(k.ctx, s)
	k.work += work(&run.Stats)
	if run.Error != "" || run.Interrupted || run.Check(k.check).Verdict != checker.Fail {
		k.venue.discard(run.Dir)
		return false
	}
	k.venue.discard(k.run.Dir)
	k.best, k.run, k.progress = s, run, true
	return true
}

// prune removes runs of items, from all at once down to one at a time.
func prune[T any](items []T, try func(fewer []T) bool) {
	for size := len(items); size >= 1; size /= 2 {
		for end := len(items); end > 0; end -= size {
			if fewer := slices.Delete(slices.Clone(items), max(end-size, 0), end); try(fewer) {
				items = fewer
			}
		}
	}
}
