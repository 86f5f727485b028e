package scenario

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/workloads"
)

// streamGenerate keeps the generator's random numbers apart from the run's.
const streamGenerate = 0x706c616e

// Generate returns the scenario of a seed: a random committee, load and fault
// plan within the model, paced for real processes.
func Generate(seed uint64) Scenario {
	rng := rand.New(rand.NewPCG(seed, streamGenerate))
	s := Scenario{
		Name:      fmt.Sprintf("generated-%d", seed),
		Labels:    []string{"generated"},
		Seed:      seed,
		Committee: Committee{F: 1, P: 1},
		LinkDelay: time.Duration(20+10*rng.IntN(3)) * time.Millisecond,
		GST:       time.Duration(3+3*rng.IntN(2)) * time.Second,
		Workload:  workloads.Workload{Rate: 50 << rng.IntN(3), Retries: 3 * rng.IntN(2)},
	}
	if rng.IntN(4) == 0 {
		s.Committee.F = 2
	}
	switch rng.IntN(6) {
	case 0:
		s.Workload.Kind, s.Workload.Rate, s.Workload.Keys = workloads.Register, 50, 64
	case 1:
		s.Workload.Size, s.Workload.MaxSize, s.Workload.Rate = workloads.MinSize, block.MaxMessage, 50
	case 2:
		s.Workload.Burst = 25
	}
	s = s.Resolve()
	bounds := nemesis.Bounds{Committee: s.Members(), Delta: s.Delta, GST: s.GST, Faults: 4, Calm: 1500 * time.Millisecond}
	if rng.IntN(4) == 0 {
		attacker := byzantine.Spec{Node: rng.IntN(s.Members().Size()), Behavior: "equivocator"}
		s.Byzantine, bounds.Byzantine = []byzantine.Spec{attacker}, []int{attacker.Node}
	}
	s.Faults = nemesis.Generate(rng, bounds)
	return s
}
