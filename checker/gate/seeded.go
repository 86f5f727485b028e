package gate

import (
	"maps"
	"slices"
	"strings"
)

// judgeSeededBugs counts a bug as caught only if every search for it caught it.
func (j *judge) judgeSeededBugs() {
	command := j.mutantsCommand()
	missed := map[string]bool{}
	for _, m := range j.found.Mutants {
		if !m.UnmodifiedPassed {
			j.failed("unmodified", command, "in %s the unmodified validator did not pass, so a catch proves nothing", m.Dir)
		}
		for _, bug := range m.Bugs {
			missed[bug.Name] = missed[bug.Name] || !bug.Caught || bug.Error != ""
		}
	}
	survivors := slices.DeleteFunc(slices.Sorted(maps.Keys(missed)), func(name string) bool { return !missed[name] })
	caught, want := len(missed)-len(survivors), j.policy.SeededBugs
	var not string
	if len(survivors) > 0 {
		not = "; not caught: " + strings.Join(survivors, ", ")
	}
	if len(missed) > 0 {
		j.note("seeded bugs: %d of %d caught%s", caught, len(missed), not)
	}
	switch {
	case caught >= want:
	case len(survivors) > 0:
		j.failed("seeded-bugs", command, "%d seeded bugs were caught, and the policy asks for %d%s", caught, want, not)
	default:
		j.missing("seeded-bugs", command, "%d seeded bugs were tried, and the policy asks for %d caught", caught, want)
	}
}
