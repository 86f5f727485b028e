package suites

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onsi/gomega/types"

	"github.com/finwhale-bft/finwhale/checker"
)

// Pass matches a run whose every check passed. An inconclusive run does not.
func Pass() types.GomegaMatcher {
	return outcome{verb: "pass", verdict: checker.Pass}
}

// Violate matches a run that failed, in each of the named checks if there are any.
// A name that is no check, or one that the run did not apply, fails the spec also
// under NotTo.
func Violate(checks ...string) types.GomegaMatcher {
	return outcome{verb: strings.TrimSpace("fail " + strings.Join(checks, " and ")), verdict: checker.Fail, checks: checks}
}

// outcome matches a run that has the verdict, as have the named checks. Its messages
// hold the witness, the folder and the replay command.
type outcome struct {
	verb    string
	verdict checker.Verdict
	checks  []string
}

// Match gives an error for a failure of the harness, so that no negation of a
// matcher turns one into a passing spec.
func (o outcome) Match(actual any) (bool, error) {
	run, ok := actual.(checker.Run)
	if !ok {
		return false, fmt.Errorf("expected the result of suites.Run, and got a %T", actual)
	}
	if run.Error != "" {
		return false, fmt.Errorf("the harness failed:\n\n%s", run)
	}
	matches := run.Verdict == o.verdict
	for _, name := range o.checks {
		switch {
		case !slices.Contains(checker.Names(), name):
			return false, fmt.Errorf("unknown check %q; the checks are %s", name, strings.Join(checker.Names(), ", "))
		case run.Check(name).Name == "":
			return false, fmt.Errorf("the check %s was not applied to this run:\n\n%s", name, run)
		}
		matches = matches && run.Check(name).Verdict == o.verdict
	}
	return matches, nil
}

func (o outcome) FailureMessage(actual any) string {
	return fmt.Sprintf("Expected the run to %s:\n\n%s", o.verb, actual)
}

func (o outcome) NegatedFailureMessage(actual any) string {
	return fmt.Sprintf("Expected the run not to %s:\n\n%s", o.verb, actual)
}
