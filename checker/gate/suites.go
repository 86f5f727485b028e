package gate

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// tiedToBuild reports whether a report says which build it tested. A stamp says so,
// and judgeBuilds compares it with the others. Without a build in a stamp, the
// report must name runs, and all of them must be among the results.
func (j *judge) tiedToBuild(suite evidence.Suite) bool {
	if suite.Stamp.Build != "" {
		return true
	}
	present := map[string]bool{}
	for _, r := range j.found.Runs {
		present[filepath.Base(r.Dir)] = true
	}
	return len(suite.Runs) > 0 && !slices.ContainsFunc(suite.Runs, func(name string) bool { return !present[name] })
}

// judgeSuites lets one report supply a spec that another skipped, as when a
// suite is split by label. It never lets one undo another's failure.
func (j *judge) judgeSuites() {
	passed, skipped := map[string]bool{}, map[string]string{}
	for _, suite := range j.found.Suites {
		if suite.Trouble != "" {
			j.missing("suite", j.suiteCommand(""), "%s does not count: %s", suite.Path, suite.Trouble)
		}
		var uncounted string
		switch {
		case !j.tiedToBuild(suite):
			uncounted = "does not say which build it tested"
		case !j.counts(suite.Stamp.BlackBox):
			uncounted = "is of a black box"
		}
		if uncounted != "" {
			j.note("suite: %s %s, so its passes do not count", suite.Path, uncounted)
		}
		for _, spec := range suite.Specs {
			switch spec.State {
			case evidence.Passed:
				if uncounted == "" {
					passed[spec.Name] = true
				}
			case evidence.Skipped, evidence.Pending:
				// A black box must skip what needs our hooks.
				if !suite.Stamp.BlackBox {
					skipped[spec.Name] = suite.Path
				}
			default:
				j.failed("spec:"+spec.Name, j.suiteCommand(spec.Name), "spec %q in %s: %s", spec.Name, suite.Path, spec.State)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(skipped)) {
		if !passed[name] {
			j.missing("skipped:"+name, j.suiteCommand(name), "spec %q was skipped in %s", name, skipped[name])
		}
	}

	if len(passed) > 0 {
		j.note("suite: %d specs passed", len(passed))
	}
	switch {
	case !j.policy.Suite:
	case len(passed) == 0:
		j.missing("suite", j.suiteCommand(""), "no JUnit or JSON report shows a Ginkgo spec that passed on this build")
	default:
		j.judgeRequiredSpecs(slices.Concat(slices.Collect(maps.Keys(passed)), j.refusedSpecs()))
	}
}

// refusedSpecs names the specs that have a refusal of their own, as failed or skipped.
func (j *judge) refusedSpecs() (names []string) {
	for _, r := range j.decision.Refusals {
		if kind, name, _ := strings.Cut(r.ID, ":"); kind == "spec" || kind == "skipped" {
			names = append(names, name)
		}
	}
	return names
}

// judgeRequiredSpecs refuses over each required spec that is not among those reported.
func (j *judge) judgeRequiredSpecs(reported []string) {
	for _, want := range j.requiredSpecs() {
		beginsWithIt := func(name string) bool { return strings.HasPrefix(name+" ", want+" ") }
		if !slices.ContainsFunc(reported, beginsWithIt) {
			j.missing("skipped:"+want, j.suiteCommand(want), "no report of this build has the spec %q", want)
		}
	}
}

// requiredSpecs returns the first words of the specs that the policy asks for.
func (j *judge) requiredSpecs() (specs []string) {
	for _, text := range j.policy.Specs {
		if text != scenarioSpecs {
			specs = append(specs, text)
			continue
		}
		for _, want := range j.requirements() {
			if slices.ContainsFunc(j.Builtin, func(s Scenario) bool { return s.Name == want.scenario }) {
				specs = append(specs, want.spec())
			}
		}
	}
	return specs
}

// spec returns the name that package suites gives to the spec of a built-in scenario.
func (want requirement) spec() string {
	name := "scenario " + want.scenario
	switch {
	case want.backend == anyBackend:
		return name
	case want.backend == "sim":
		return name + " on the simulator"
	case want.blackBox:
		return name + " on a black box"
	}
	return name + " on real processes"
}
