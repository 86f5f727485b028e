package harness

import (
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Baseline returns s with honest validators in the place of its attackers, to show
// by comparison what the attack costs.
func Baseline(s scenario.Scenario) scenario.Scenario {
	s.Description = "The scenario " + s.Name + " without its attackers."
	s.Name, s.Byzantine = baselineName(s.Name), nil
	if s.Resolve().BeyondModel() == "" {
		s.Expect = scenario.Pass
	}
	return s
}

// baselineName keeps within the limit on the bytes of a scenario's name.
func baselineName(name string) string {
	const suffix, limit = "-baseline", 100
	return strings.ToValidUTF8(name[:min(len(name), limit-len(suffix))], "") + suffix
}

// twinsOf gives the attackers of a black-box run, which are all twins, their sides.
// The lower half of the other validators is on the first side, unless the first
// twin has a seed, which then picks that half.
func twinsOf(s *scenario.Scenario) backend.Twins {
	var twins backend.Twins
	for _, b := range s.Byzantine {
		twins.Nodes = append(twins.Nodes, b.Node)
	}
	if len(twins.Nodes) == 0 {
		return twins
	}
	var others []int
	for node := range s.Members().Size() {
		if !slices.Contains(twins.Nodes, node) {
			others = append(others, node)
		}
	}
	if seed := s.Byzantine[0].Params["seed"].Int; seed != 0 {
		rand.New(rand.NewPCG(uint64(seed), 0)).Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
	}
	twins.Second = committee.SetOf(others[len(others)/2:]...)
	return twins
}
