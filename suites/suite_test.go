package suites_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	// The specs build the command, so `go test` must see a change to it.
	_ "github.com/finwhale-bft/finwhale/cmd/finwhale/cli"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/suites"
)

func TestSuites(t *testing.T) { suites.Main(t, "FinWhale") }

// claims holds what a built-in scenario must show beyond its verdict.
var claims = map[string][]func(checker.Run){}

// shows adds assertions to the specs of a built-in scenario, on every backend.
func shows(name string, assert func(run checker.Run)) bool { //nolint:unparam // a result lets it stand at the top level
	claims[name] = append(claims[name], assert)
	return true
}

// Every built-in scenario has a spec on the suite's backend and one on the simulator.
var _ = Describe("scenario", func() {
	for _, name := range scenario.Names() {
		s, err := scenario.Load(name)
		if err != nil {
			It(name, func() { Fail(err.Error()) })
			continue
		}
		Describe(name, Label(s.Labels...), Label(name), func() {
			if os.Getenv("FINWHALE_BACKEND") != harness.Sim {
				It("on real processes", Label("real"), alone(s), func(ctx SpecContext) {
					if slices.Contains(s.Labels, "nightly") && !nightly() {
						Skip("set FINWHALE_NIGHTLY=1, or name nightly or the scenario in the label filter")
					}
					verify(s, suites.Run(ctx, name))
				})
			}
			if !harness.NeedsProcess(s) {
				It("on the simulator", Label("sim"), func(ctx SpecContext) {
					verify(s, suites.RunOn(ctx, harness.Sim, name))
				})
			}
		})
	}

	It("has no claim about a scenario that is not built in", Label("sim"), func() {
		for name := range claims {
			Expect(scenario.Names()).To(ContainElement(name))
		}
	})
})

// alone decorates the specs that need the machine to themselves under `ginkgo -p`.
func alone(s scenario.Scenario) []any {
	if slices.ContainsFunc(s.Labels, func(label string) bool { return label == "latency" || label == "long" || label == "flood" }) {
		return []any{Serial}
	}
	return nil
}

// nightly reports whether the long run of the present spec was asked for.
func nightly() bool {
	filter := GinkgoLabelFilter()
	name := CurrentSpecReport().ContainerHierarchyTexts[1]
	return os.Getenv("FINWHALE_NIGHTLY") == "1" || strings.Contains(filter, "nightly") || strings.Contains(filter, name)
}

func verify(s scenario.Scenario, run checker.Run) {
	GinkgoHelper()
	if s.Expect == scenario.Violation {
		Expect(run).To(suites.Violate())
	} else {
		Expect(run).To(suites.Pass())
		nothingAcknowledgedIsLost(run)
	}
	for _, assert := range claims[s.Name] {
		assert(run)
	}
}

func nothingAcknowledgedIsLost(run checker.Run) {
	acknowledged := 0
	for _, v := range run.Stats.Validators {
		if v.Honest {
			acknowledged += v.Acknowledged
		}
	}
	Expect(acknowledged).To(BeNumerically(">", 0))
	Expect(run.Stats.Delivered).To(BeNumerically(">=", acknowledged), "messages delivered everywhere")
}
