package explore

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/workloads"
)

// maxShrinkEvents bounds the work of one shrink, in history events.
const maxShrinkEvents = 20_000_000

// ErrNoFailure says that there is nothing to shrink.
var ErrNoFailure = errors.New("it does not fail on the simulator")

// shrink cuts s down for as long as the same check fails on the simulator: the
// named one, or else the one that fails first.
func shrink(ctx context.Context, s scenario.Scenario, check string) (scenario.Scenario, error) {
	result, err := harness.Simulate(ctx, s, nil, harness.Options{})
	if err != nil {
		return s, err
	}
	if check == "" {
		check = result.FirstFailed().Name
	}
	if result.Check(check).Verdict != checker.Fail {
		return s, ErrNoFailure
	}
	k := shrinker{ctx: ctx, best: s.Resolve(), check: check, rounds: result.Stats.Rounds}
	for k.progress = true; k.progress; {
		k.progress = false
		k.fewerActors()
		k.smallerCommittee()
		k.simplerFaults()
		k.fewerMoves()
		k.lessTime()
		k.plainerSettings()
	}
	k.best.Labels, k.best.Description = nil, fmt.Sprintf("Shrunk from a run that failed %s.", check)
	return k.best, ctx.Err()
}

type shrinker struct {
	ctx      context.Context
	best     scenario.Scenario
	check    string
	rounds   int // of the best one's run
	events   int
	progress bool
}

// try keeps a change if the scenario is still valid and still fails. The change
// must replace the lists that it alters.
func (k *shrinker) try(change func(s *scenario.Scenario)) bool {
	s := k.best
	change(&s)
	if s = s.Resolve(); k.events > maxShrinkEvents || s.Validate() != nil || slices.Equal(s.MarshalResolved(), k.best.MarshalResolved()) {
		return false
	}
	result, err := harness.Simulate(k.ctx, s, nil, harness.Options{})
	k.events += result.Stats.Events
	if err != nil || result.Check(k.check).Verdict != checker.Fail {
		return false
	}
	k.best, k.rounds, k.progress = s, result.Stats.Rounds, true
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

func (k *shrinker) fewerActors() {
	prune(k.best.Faults, func(fewer []nemesis.Fault) bool { return k.try(func(s *scenario.Scenario) { s.Faults = fewer }) })
	prune(k.best.Byzantine, func(fewer []byzantine.Spec) bool { return k.try(func(s *scenario.Scenario) { s.Byzantine = fewer }) })
	prune(k.best.Steer, func(fewer []steer.Rule) bool { return k.try(func(s *scenario.Scenario) { s.Steer = fewer }) })
}

// smallerCommittee drops a run of validators, and renumbers those above them.
func (k *shrinker) smallerCommittee() {
	for _, smaller := range slices.Compact(slices.Clone(committees)) {
		n := k.best.Members().Size()
		gone := n - (3*smaller.F + 2*smaller.P - 1)
		for first := n - gone; gone > 0 && first >= 0; first-- {
			if k.try(func(s *scenario.Scenario) { s.Committee = smaller; renumber(s, first, gone) }) {
				return
			}
		}
	}
}

func renumber(s *scenario.Scenario, first, gone int) {
	one := func(node int) (int, bool) {
		if node < first { // the words of nemesis.Nodes too
			return node, true
		}
		return node - gone, node >= first+gone
	}
	many := func(nodes []int) (kept []int) {
		for _, node := range nodes {
			if node, ok := one(node); ok {
				kept = append(kept, node)
			}
		}
		return kept
	}
	attackers, rules := s.Byzantine, s.Steer
	s.Byzantine, s.Steer, s.Faults, s.Latency.Matrix, s.Workload.To = nil, nil, slices.Clone(s.Faults), nil, many(s.Workload.To)
	for _, b := range attackers {
		if node, ok := one(b.Node); ok && len(s.Byzantine) < s.Committee.F {
			b.Node = node
			s.Byzantine = append(s.Byzantine, b)
		}
	}
	for _, rule := range rules {
		if node, ok := one(rule.Node); ok {
			rule.Node, rule.Sees = node, many(rule.Sees)
			s.Steer = append(s.Steer, rule)
		}
	}
	for i := range s.Faults {
		f := &s.Faults[i]
		for _, nodes := range nodeLists(f) {
			*nodes = many(*nodes)
		}
		f.Partition = slices.Clone(f.Partition)
		for j, group := range f.Partition {
			f.Partition[j] = many(group)
		}
	}
}

func nodeLists(f *nemesis.Fault) []*nemesis.Nodes {
	return []*nemesis.Nodes{&f.Isolate, &f.Bridge, &f.Ring, &f.From, &f.To, &f.Kill, &f.Stop, &f.Restart, &f.Pause, &f.FillDisk, &f.Timers}
}

func (k *shrinker) simplerFaults() {
	for i := range k.best.Faults {
		try := func(change func(*nemesis.Fault)) bool {
			return k.try(func(s *scenario.Scenario) {
				s.Faults = slices.Clone(s.Faults)
				change(&s.Faults[i])
			})
		}
		try(func(f *nemesis.Fault) { f.Times, f.Gap = 0, 0 })
		try(func(f *nemesis.Fault) { f.Times /= 2 })
		try(func(f *nemesis.Fault) { f.ForRounds -= f.ForRounds / 2 })
		try(func(f *nemesis.Fault) { f.Disk, f.Snapshot = "", 0 })
		try(func(f *nemesis.Fault) { f.When = "" })
		try(func(f *nemesis.Fault) { f.Flap = 0 })
		try(func(f *nemesis.Fault) { f.Jitter = 0 })
		try(func(f *nemesis.Fault) { f.OneWay = false })
		try(func(f *nemesis.Fault) { f.At = k.half(f.At) })
		try(func(f *nemesis.Fault) { f.For = k.half(f.For) })
		for j, nodes := range nodeLists(&k.best.Faults[i]) {
			prune(*nodes, func(fewer []int) bool {
				return len(fewer) > 0 && try(func(f *nemesis.Fault) { *nodeLists(f)[j] = fewer })
			})
		}
	}
}

// half stops at a few link delays. Less would be no easier to read, and real
// processes could not follow it.
func (k *shrinker) half(d time.Duration) time.Duration {
	if d <= max(4*k.best.LinkDelay, 20*time.Millisecond) {
		return d
	}
	return (d / 2).Round(10 * time.Millisecond)
}

// fewerMoves takes rounds away from each behavior that has a list of them.
func (k *shrinker) fewerMoves() {
	const most = 64
	for i, b := range k.best.Byzantine {
		rounds := b.Params["rounds"].List
		if b.Behavior == "wildcard" && len(rounds) == 0 {
			for round := range min(k.rounds, most) {
				rounds = append(rounds, round+1)
			}
		}
		prune(rounds, func(fewer []int) bool {
			return len(fewer) > 0 && k.try(func(s *scenario.Scenario) {
				s.Byzantine = slices.Clone(s.Byzantine)
				s.Byzantine[i].Params = map[string]byzantine.Value{}
				maps.Copy(s.Byzantine[i].Params, b.Params)
				s.Byzantine[i].Params["rounds"] = byzantine.Ints(fewer...)
			})
		})
	}
}

func (k *shrinker) lessTime() {
	setGST := func(s *scenario.Scenario, gst time.Duration) { s.GST, s.Duration = gst, s.Duration-(s.GST-gst) }
	k.try(func(s *scenario.Scenario) { s.Duration = s.GST + k.half(s.Duration-s.GST) })
	k.try(func(s *scenario.Scenario) {
		if len(s.Steer) == 0 {
			derived := *s
			derived.GST = 0
			setGST(s, derived.Resolve().GST)
		}
	})
	k.try(func(s *scenario.Scenario) { setGST(s, k.half(s.GST)) })
}

// plainerSettings leaves grace alone: with less of it, a correct validator could fail.
func (k *shrinker) plainerSettings() {
	k.try(func(s *scenario.Scenario) { s.Window = 0 })
	k.try(func(s *scenario.Scenario) { s.Latency = scenario.Latency{} })
	k.try(func(s *scenario.Scenario) { s.Protocol = "" })
	k.try(func(s *scenario.Scenario) { s.Workload = workloads.Workload{Rate: s.Workload.Rate} })
	k.try(func(s *scenario.Scenario) { s.Workload.Rate = max(s.Workload.Rate/2, min(s.Workload.Rate, 20)) })
}
