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
	return outcome{"pass", func(run checker.Run) bool { return run.Verdict == checker.Pass }}
}

// Violate matches a run that failed, in each of the named checks if there are any.
func Violate(checks ...string) types.GomegaMatcher {
	return outcome{strings.TrimSpace("fail " + strings.Join(checks, " and ")), func(run checker.Run) bool {
		held := func(check string) bool { return run.Check(check).Verdict != checker.Fail }
		return run.Verdict == checker.Fail && !slices.ContainsFunc(checks, held)
	}}
}

// outcome matches a run. Its messages hold the witness, the folder and the
// replay command.
type outcome struct {
	verb    string
	matches func(checker.Run) bool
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
	return o.matches(run), nil
}

func (o outcome) FailureMessage(actual any) string {
	return fmt.Sprintf("Expected the run to %s:\n\n%s", o.verb, actual)
}

func (o outcome) NegatedFailureMessage(actual any) string {
	return fmt.Sprintf("Expected the run not to %s:\n\n%s", o.verb, actual)
}
