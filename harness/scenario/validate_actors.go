package scenario

import (
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

func checkFaults(s *Scenario) *problem {
	if len(s.Faults) > maxFaults {
		return wrong("faults", "the limit is %d faults", maxFaults)
	}
	for i := range s.Faults {
		if key, err := s.Faults[i].Check(s.Members().Size()); err != nil {
			return &problem{path: child(item("faults", i), key), cause: err}
		}
	}
	return nil
}

func checkWorkload(s *Scenario) *problem {
	switch w := &s.Workload; {
	case w.Kind != workloads.Broadcast && w.Kind != workloads.Register:
		return wrong("workload.kind", "%q is neither %s nor %s", clip(string(w.Kind)), workloads.Broadcast, workloads.Register)
	case w.MaxSize != 0 && (w.MaxSize < w.Size || w.MaxSize > block.MaxMessage):
		return wrong("workload.max_size", "%d is not between size, %d, and %d", w.MaxSize, w.Size, block.MaxMessage)
	case w.Keys != 0 && w.Kind != workloads.Register:
		return wrong("workload.keys", "this goes only with kind: %s", workloads.Register)
	case float64(w.Rate)*s.Duration.Seconds() > maxMessages:
		return wrong("workload.rate", "%d a second for %v is more than the limit of %d messages", w.Rate, s.Duration, maxMessages)
	case w.LargestSize() > s.Limits.WithDefaults().MempoolBytes:
		return wrong("limits.mempool_bytes", "this is less than a message of the workload, %d bytes", w.LargestSize())
	case w.Burst*max(w.Size, w.MaxSize) > maxBurstBytes:
		return wrong("workload.burst", "a burst may hold at most %d MiB", maxBurstBytes>>20)
	}
	if err := nemesis.CheckValidators(s.Workload.To, s.Members().Size()); err != nil {
		return &problem{path: "workload.to", cause: err}
	}
	if err := s.Workload.CheckMessages(s.Members().Size(), s.Duration); err != nil {
		return &problem{path: "workload.messages", cause: err}
	}
	return nil
}

func checkByzantine(s *Scenario) *problem {
	var seen committee.Set
	scripts := 0
	for i, b := range s.Byzantine {
		if err := nemesis.CheckValidators([]int{b.Node}, s.Members().Size()); err != nil {
			return &problem{path: item("byzantine", i) + ".node", cause: err}
		}
		switch scripts += len(b.Source); {
		case seen.Has(b.Node):
			return wrong(item("byzantine", i)+".node", "validator %d has a behavior already", b.Node)
		case scripts > maxScripts:
			return wrong(item("byzantine", i), "the scripts of a scenario may have %d KiB together", maxScripts>>10)
		case isScript(b) && b.Source == "":
			return wrong(item("byzantine", i)+".behavior", "the script %s is empty", clip(b.Behavior))
		case !isScript(b) && b.Source != "":
			return wrong(item("byzantine", i)+".source", "this goes only with a behavior whose name ends in .star")
		}
		seen.Add(b.Node)
		if err := byzantine.Check(b, s.Members()); err != nil {
			return &problem{path: item("byzantine", i) + blame(b), cause: err}
		}
	}
	return nil
}

func isScript(b byzantine.Spec) bool { return strings.HasSuffix(b.Behavior, ".star") }

// blame returns the key of a refused Spec that most likely holds the mistake.
func blame(b byzantine.Spec) string {
	known := slices.ContainsFunc(byzantine.List(), func(info byzantine.Info) bool { return info.Name == b.Behavior })
	if known && len(b.Params) > 0 {
		return ".params"
	}
	return ".behavior"
}

func checkSteer(s *Scenario) *problem {
	if len(s.Steer) > maxSteer {
		return wrong("steer", "the limit is %d rules", maxSteer)
	}
	n := s.Members().Size()
	for i, rule := range s.Steer {
		if err := nemesis.CheckValidators([]int{rule.Node}, n); err != nil {
			return &problem{path: item("steer", i) + ".node", cause: err}
		}
		if err := nemesis.CheckValidators(rule.Sees, n); err != nil {
			return &problem{path: item("steer", i) + ".sees", cause: err}
		}
		if rule.Round < 1 || rule.Round > maxRound {
			return wrong(item("steer", i)+".round", "%d is not between 1 and %d", rule.Round, maxRound)
		}
		if rule.Until != 0 && (rule.Until <= rule.Round || rule.Until > maxRound) {
			return wrong(item("steer", i)+".until", "%d is not between %d and %d", rule.Until, rule.Round+1, maxRound)
		}
		if seen := committee.SetOf(rule.Sees...) | committee.SetOf(rule.Node); seen.Len() < s.Members().ParentQuorum() {
			return wrong(item("steer", i)+".sees", "a block needs parents by %d validators, and this leaves %d", s.Members().ParentQuorum(), seen.Len())
		}
		if slices.ContainsFunc(s.Steer[:i], func(r steer.Rule) bool { return r.Node == rule.Node && r.Round == rule.Round }) {
			return wrong(item("steer", i), "validator %d has a rule for round %d already", rule.Node, rule.Round)
		}
	}
	return nil
}

func checkSchedule(s *Scenario) *problem {
	n := s.Members().Size()
	for i := range s.Faults {
		f := &s.Faults[i]
		if f.At > s.Duration || !f.Permanent() && f.End(n) > s.Duration {
			return wrong(item("faults", i), "this fault lasts until %v, past duration: %v", max(f.At, f.End(n)), s.Duration)
		}
	}
	if s.GST > s.Duration {
		return wrong("gst", "%v is past duration: %v", s.GST, s.Duration)
	}
	if s.Faulty().Len() == n {
		return wrong("faults", "all %d validators are faulty, so none can give evidence", n)
	}
	return nil
}
