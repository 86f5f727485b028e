package explore

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// space is what one campaign draws its scenarios from.
type space struct {
	pace
	real, blackBox bool
	around         []scenario.Scenario
	maximize       Figure
	// registered names the behaviors that the user's program has added.
	registered []string
}

// pace holds the times and sizes that suit a backend.
type pace struct {
	// short is the network of a short run, and long those of a long one.
	short network
	long  []network
	// grace is what any run gets to meet an obligation. One with outages gets more.
	grace time.Duration
	// calm is nemesis.Bounds.Calm.
	calm time.Duration
	// shortest and longest bound the length of a long run.
	shortest, longest time.Duration
	// maxRate and maxByteRate bound the load, in messages and bytes a second.
	maxRate, maxByteRate int
}

// network is the delay of a link, and the bound that the validators assume.
type network struct{ linkDelay, delta time.Duration }

const ms = time.Millisecond

var (
	// The short network is one that containers can keep, so that a finding replays on
	// them too. Its delta is small beside the link delay because a run lasts 6 deltas
	// past the slots that it judges.
	simulatedPace = pace{
		short: network{40 * ms, 70 * ms},
		long:  []network{{4 * ms, 20 * ms}, {10 * ms, 40 * ms}, {25 * ms, 70 * ms}, {50 * ms, 150 * ms}, {100 * ms, 200 * ms}, {100 * ms, 200 * ms}},
		grace: 6 * time.Second, shortest: 2 * time.Second, longest: 40 * time.Second,
		maxRate: 20_000, maxByteRate: 16 << 20,
	}
	// Real runs share the machine, so delta leaves room for the host, and the load for them.
	// What they cost goes with their rounds, so the short network is a slow one.
	realPace = pace{
		short: network{80 * ms, 200 * ms},
		long:  []network{{25 * ms, 200 * ms}, {50 * ms, 200 * ms}, {100 * ms, 300 * ms}},
		grace: 10 * time.Second, calm: time.Second, shortest: 6 * time.Second, longest: 16 * time.Second,
		maxRate: 500, maxByteRate: 1 << 20,
	}
)

func newSpace(o Options) *space {
	on := o.venue()
	s := &space{pace: simulatedPace, real: on.real(), blackBox: on.BlackBox, around: o.Around, maximize: o.Maximize}
	if s.real {
		s.pace = realPace
	}
	// Only this program has them, so another binary could not play them.
	if len(s.around) == 0 && !s.blackBox && on.Binary == "" && on.Image == "" {
		for _, info := range byzantine.List() {
			if !info.BuiltIn {
				s.registered = append(s.registered, info.Name)
			}
		}
	}
	return s
}

// usersBehaviors names the attacks that the user wants to see tried.
func (s *space) usersBehaviors() []string {
	names := slices.Clone(s.registered)
	for _, base := range s.around {
		for _, b := range base.Byzantine {
			names = append(names, b.Behavior)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// holds reports whether c is within the fault model, and can be run here.
func (s *space) holds(c candidate) bool {
	return c.Validate() == nil && (!s.blackBox || len(c.NeedsHooks()) == 0)
}
