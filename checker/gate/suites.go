package gate

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"al.essio.dev/pkg/shellescape"

	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// inOut returns the absolute path of a file in the first folder, quoted. The
// tests and the seeded bugs run in other working directories.
func (j *judge) inOut(name string) string {
	path, _ := filepath.Abs(filepath.Join(j.Dirs[0], name))
	return shellescape.Quote(path)
}

// suiteCommand runs the specs that match focus. Each run gets a report of its
// own, since overwriting one would erase its failures.
func (j *judge) suiteCommand(focus string) string {
	command := fmt.Sprintf("FINWHALE_BACKEND=docker FINWHALE_NIGHTLY=1 FINWHALE_BINARY=\"$PWD/bin/finwhale\" FINWHALE_OUT=%s "+
		"go test ./suites -count 1 -timeout 0 -ginkgo.junit-report %s", j.inOut("suite"), j.inOut("junit-")+"$(date +%s).xml")
	if focus != "" {
		command += " -ginkgo.focus " + shellescape.Quote(regexp.QuoteMeta(focus))
	}
	return command
}

// judgeSuites lets one report supply a spec that another skipped, as when a
// suite is split by label. It never lets one undo another's failure.
func (j *judge) judgeSuites() {
	passed, skipped := map[string]bool{}, map[string]string{}
	for _, suite := range j.found.Suites {
		if suite.Trouble != "" {
			j.missing("suite", j.suiteCommand(""), "%s does not count: %s", suite.Path, suite.Trouble)
		}
		for _, spec := range suite.Specs {
			switch spec.State {
			case evidence.Passed:
				passed[spec.Name] = true
			case evidence.Skipped, evidence.Pending:
				skipped[spec.Name] = suite.Path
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
	} else if j.policy.Suite {
		j.missing("suite", j.suiteCommand(""), "no JUnit or JSON report shows a Ginkgo spec that passed")
	}
}

// judgeSeededBugs counts a bug as caught only if every search for it caught it.
func (j *judge) judgeSeededBugs() {
	command := "make mutants OUT=" + j.inOut("mutants")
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
