package explore

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/workloads"
)

func (k *shrinker) fewerActors() {
	prune(k.best.Faults, func(fewer []nemesis.Fault) bool { return k.try(func(s *scenario.Scenario) { s.Faults = fewer }) })
	prune(k.best.Byzantine, func(fewer []byzantine.Spec) bool { return k.try(func(s *scenario.Scenario) { s.Byzantine = fewer }) })
	prune(k.best.Steer, func(fewer []steer.Rule) bool { return k.try(func(s *scenario.Scenario) { s.Steer = fewer }) })
}

// smallerCommittee drops a run of validators, and renumbers those above them.
func (k *shrinker) smallerCommittee() {
	leastSize := scenario.Committee{F: k.best.Committee.F, P: k.best.Committee.P}
	for _, smaller := range append(slices.Clone(leastCommittees), leastSize) {
		n := k.best.Members().Size()
		gone := n - committee.Committee{F: smaller.F, P: smaller.P, Protocol: k.best.Protocol}.LeastSize()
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
		for _, nodes := range f.NodeLists() {
			*nodes = many(*nodes)
		}
		f.Partition = slices.Clone(f.Partition)
		for j, group := range f.Partition {
			f.Partition[j] = many(group)
		}
	}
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
		try(func(f *nemesis.Fault) { f.Again = "" })
		try(func(f *nemesis.Fault) { f.Hold = false })
		try(func(f *nemesis.Fault) { f.Flap = 0 })
		try(func(f *nemesis.Fault) { f.Jitter = 0 })
		try(func(f *nemesis.Fault) { f.OneWay = false })
		try(func(f *nemesis.Fault) { f.At = k.half(f.At) })
		try(func(f *nemesis.Fault) { f.For = k.half(f.For) })
		for j, nodes := range k.best.Faults[i].NodeLists() {
			prune(*nodes, func(fewer []int) bool {
				return len(fewer) > 0 && try(func(f *nemesis.Fault) { *f.NodeLists()[j] = fewer })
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

// simplerAttackers takes each behavior's parameters toward their defaults.
func (k *shrinker) simplerAttackers() {
	for i := range k.best.Byzantine {
		try := func(spec byzantine.Spec) bool {
			return k.try(func(s *scenario.Scenario) {
				s.Byzantine = slices.Clone(s.Byzantine)
				s.Byzantine[i] = spec
			})
		}
		k.fewerMoves(k.best.Byzantine[i], try)
		// After a success the list is new, and goes on from the same place.
		for next := 0; ; {
			simpler := byzantine.Simpler(k.best.Byzantine[i])
			if next >= len(simpler) {
				break
			}
			if allRounds := isWildcard(simpler[next]) && len(simpler[next].Params["rounds"].List) == 0; allRounds || !try(simpler[next]) {
				next++
			}
		}
	}
}

func isWildcard(b byzantine.Spec) bool { return b.Behavior == "wildcard" }

// fewerMoves takes rounds away from a behavior that has a list of them. An empty list
// means every round, so here the default is not the simplest.
func (k *shrinker) fewerMoves(b byzantine.Spec, try func(byzantine.Spec) bool) {
	const most = 64
	rounds := b.Params["rounds"].List
	if isWildcard(b) && len(rounds) == 0 {
		for round := range min(k.run.Stats.Rounds, most) {
			rounds = append(rounds, round+1)
		}
	}
	prune(rounds, func(fewer []int) bool {
		return len(fewer) > 0 && try(withParam(b, "rounds", byzantine.Ints(fewer...)))
	})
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

func (k *shrinker) lighterLoad() {
	const light = 20
	k.try(func(s *scenario.Scenario) { s.Workload = workloads.Workload{Rate: min(s.Workload.Rate, light)} })
	k.try(func(s *scenario.Scenario) { s.Workload = workloads.Workload{Rate: s.Workload.Rate} })
	k.try(func(s *scenario.Scenario) { s.Workload.Burst, s.Workload.Retries = 0, 0 })
	k.try(func(s *scenario.Scenario) { s.Workload.Rate = max(s.Workload.Rate/2, min(s.Workload.Rate, light)) })
}

// defaultLimits leaves only the limits that the failure needs.
func (k *shrinker) defaultLimits() {
	set := slices.DeleteFunc(slices.Clone(limits.All()), func(kind limits.Kind) bool { return k.best.Limits.Get(kind) == 0 })
	drawn := k.best.Limits
	prune(set, func(fewer []limits.Kind) bool {
		return k.try(func(s *scenario.Scenario) {
			s.Limits = limits.Limits{}
			for _, kind := range fewer {
				s.Limits.Set(kind, drawn.Get(kind))
			}
		})
	})
}

// plainerSettings leaves grace alone: with less of it, a correct validator could fail.
func (k *shrinker) plainerSettings() {
	k.try(func(s *scenario.Scenario) { s.Window = 0 })
	k.try(func(s *scenario.Scenario) { s.Latency = scenario.Latency{} })
	k.try(func(s *scenario.Scenario) {
		// The relaxed protocol has another least size.
		if s.Protocol == committee.Relaxed {
			s.Committee.N = s.Members().Size()
		}
		s.Protocol = ""
	})
}
