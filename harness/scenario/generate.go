package scenario

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

// streamGenerate keeps the generator's random numbers apart from the run's.
const streamGenerate = 0x706c616e

// Generate returns the scenario of a seed: a random committee, load and fault
// plan within the model, paced for real processes.
func Generate(seed uint64) Scenario { return generate(seed, false) }

// GenerateBlackBox is Generate for a foreign validator: its scenarios need no hooks,
// and have the least committee and the default protocol.
func GenerateBlackBox(seed uint64) Scenario { return generate(seed, true) }

func generate(seed uint64, blackBox bool) Scenario {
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
	if rng.IntN(4) == 0 && !blackBox {
		s.Committee.N = 3*s.Committee.F + 2 + rng.IntN(2)
	}
	if s.Committee.N == 3*s.Committee.F+3 && rng.IntN(2) == 0 {
		s.Protocol = committee.Relaxed
	}
	switch rng.IntN(6) {
	case 0:
		s.Workload.Kind, s.Workload.Rate, s.Workload.Keys = workloads.Register, 50, 64
	case 1:
		s.Workload.Size, s.Workload.MaxSize, s.Workload.Rate = workloads.MinSize, block.MaxMessage, 50
	case 2:
		s.Workload.Burst = 25
	case 3:
		s.Workload.AtLimits = !blackBox
	}
	s = s.Resolve()
	if rng.IntN(5) == 0 {
		s.Latency = DrawLatency(rng, s.Members().Size(), 60*time.Millisecond)
	}
	bounds := nemesis.Bounds{
		Committee: s.Members(), Delta: s.Delta, GST: s.GST, Faults: 4, Calm: 1500 * time.Millisecond,
		Thin: s.LeastBandwidth(), BlackBox: blackBox,
	}
	if rng.IntN(4) == 0 {
		attacker := byzantine.Spec{Node: rng.IntN(s.Members().Size()), Behavior: "equivocator"}
		if blackBox {
			attacker.Behavior = "twins"
		}
		s.Byzantine, bounds.Byzantine = []byzantine.Spec{attacker}, []int{attacker.Node}
	}
	s.Faults = nemesis.Generate(rng, bounds)
	return s
}
