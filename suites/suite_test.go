package suites_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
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

// The flags of `finwhale run` that choose the validator stand for the suite's variables.
func init() {
	sets := func(variable string) func(string) error {
		return func(value string) error {
			if value == "" {
				return errors.New("it is empty")
			}
			return os.Setenv(variable, value)
		}
	}
	flag.BoolFunc("black-box", "test the validators from outside", sets("FINWHALE_BLACK_BOX"))
	flag.Func("binary", "the `file` that validators run", sets("FINWHALE_VALIDATOR_BINARY"))
	flag.Func("image", "the Docker `image` that validators run", sets("FINWHALE_VALIDATOR_IMAGE"))
}

// switchedOn reads a variable that is 1, 0 or not set.
func switchedOn(variable string) bool {
	on, err := strconv.ParseBool(cmp.Or(os.Getenv(variable), "0"))
	if err != nil {
		AbortSuite(fmt.Sprintf("%s is %q: use 1 or 0", variable, os.Getenv(variable)))
	}
	return on
}

// A black box gets the scenarios alone. The other specs are about our own program.
var _ = BeforeEach(func() {
	if switchedOn("FINWHALE_BLACK_BOX") && !slices.Contains(CurrentSpecReport().Labels(), "any-validator") {
		Skip("this tests more than the contract of a black box")
	}
})

// claims holds what a built-in scenario must show beyond its verdict.
var claims = map[string][]func(checker.Run){}

// shows adds assertions to the specs of a built-in scenario, on every backend.
func shows(name string, assert func(run checker.Run)) bool { //nolint:unparam // a result lets it stand at the top level
	claims[name] = append(claims[name], assert)
	return true
}

// Every built-in scenario has a spec on the suite's backend and one on the simulator, as far
// as it can run there.
var _ = Describe("scenario", func() {
	for _, name := range scenario.Names() {
		s, err := scenario.Load(name)
		if err != nil {
			It(name, func() { Fail(err.Error()) })
			continue
		}
		Describe(name, Label(s.Labels...), Label(name), func() {
			// The gate knows these specs by their names.
			if blackBox, _ := strconv.ParseBool(os.Getenv("FINWHALE_BLACK_BOX")); blackBox {
				It("on a black box", Label("real", "any-validator"), alone(s), func(ctx SpecContext) {
					skipUnlessAskedFor(s)
					verifyVerdict(s, suites.Run(ctx, name))
				})
			} else if os.Getenv("FINWHALE_BACKEND") != harness.Sim && s.Needs != scenario.Simulator {
				It("on real processes", Label("real"), alone(s), func(ctx SpecContext) {
					skipUnlessAskedFor(s)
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
	containers := CurrentSpecReport().ContainerHierarchyTexts
	return switchedOn("FINWHALE_NIGHTLY") || filterNames("nightly", containers[1])
}

func filterNames(labels ...string) bool {
	return slices.ContainsFunc(labels, func(label string) bool { return strings.Contains(GinkgoLabelFilter(), label) })
}

func skipUnlessAskedFor(s scenario.Scenario) {
	if slices.Contains(s.Labels, "nightly") && !nightly() {
		Skip("set FINWHALE_NIGHTLY=1, or name nightly or the scenario in the label filter")
	}
}

func verify(s scenario.Scenario, run checker.Run) {
	GinkgoHelper()
	verifyVerdict(s, run)
	for _, assert := range claims[s.Name] {
		assert(run)
	}
}

func verifyVerdict(s scenario.Scenario, run checker.Run) {
	GinkgoHelper()
	if s.Expect == scenario.Violation {
		Expect(run).To(suites.Violate())
	} else {
		Expect(run).To(suites.Pass())
		nothingAcknowledgedIsLost(run)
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
