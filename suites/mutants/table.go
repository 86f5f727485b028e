package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"al.essio.dev/pkg/shellescape"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
)

// command is the command line that gives these options.
func (o *options) command() string {
	words := []string{"go", "run", "./suites/mutants", "--seed", fmt.Sprint(o.seed), "--seeds", fmt.Sprint(o.seeds), "--budget", o.budget.String()}
	add := func(flag, value string, given bool) {
		if given {
			words = append(words, flag, value)
		}
	}
	add("--mechanical", fmt.Sprint(o.mechanical), o.mechanical > 0)
	add("--bugs", o.bugs, o.bugs != "")
	add("--only", o.only, o.only != "")
	add("--binary", o.binary, o.binary != "")
	add("--real", o.real, o.real != harness.Local)
	add("--replay", o.replay, o.replay != "")
	return shellescape.QuoteCommand(words)
}

// save writes the outcomes for the gate. Mechanical mutants are no evidence for it,
// since some of them change nothing.
func (t *trial) save(outcomes []outcome) error {
	if t.mechanical > 0 {
		return nil
	}
	build, err := harness.BuildOf(t.binary)
	if err != nil {
		return err
	}
	saved := result.Mutants{Build: build, Started: t.started}
	for _, r := range outcomes {
		saved.Searches = append(saved.Searches, r.searches...)
		if r.Name == unmodified {
			saved.UnmodifiedPassed = r.asExpected()
		} else {
			saved.Bugs = append(saved.Bugs, r.Mutant)
		}
	}
	return saved.Write(t.out)
}

func (r outcome) asExpected() bool {
	return r.Error == "" && r.Caught == (r.Name != unmodified)
}

// passed reports whether the unmodified validator passed and every bug was caught,
// apart from mechanical mutants that were not seen to change anything.
func (t *trial) passed(outcomes []outcome) bool {
	return !slices.ContainsFunc(outcomes, func(r outcome) bool { return !r.asExpected() && !r.seemsHarmless() })
}

func (r outcome) seemsHarmless() bool { return r.sameHistories && r.failedTest == "" }

// caughtBy is the check that failed, or what happened instead.
func (r outcome) caughtBy() string {
	switch {
	case r.Error != "":
		return "ERROR"
	case r.Caught:
		return r.Check
	case r.Name == unmodified:
		return "nothing"
	case r.failedTest != "":
		return "unit test only"
	case r.sameHistories:
		return "same on sim"
	}
	return "MISSED"
}

// stagesAndSeconds names the stages that made a catch, and gives the CPU time of each
// seed. A ">" marks one that found nothing.
func (r outcome) stagesAndSeconds() (stages, seconds string) {
	var names, times []string
	for _, s := range r.searches {
		missed := ""
		if s.Stage == "" {
			missed = ">"
		} else if !slices.Contains(names, s.Stage) {
			names = append(names, s.Stage)
		}
		times = append(times, fmt.Sprintf("%s%.1f", missed, s.CPUSeconds))
	}
	return cmp.Or(strings.Join(names, ","), "-"), strings.Join(times, " ")
}

func (r outcome) summary() string {
	stages, seconds := r.stagesAndSeconds()
	return strings.TrimSpace(fmt.Sprintf("%s: %s (%s; CPU s %s) %s", r.Name, r.caughtBy(), stages, seconds, cmp.Or(r.Error, r.failedTest)))
}

func (t *trial) print(w io.Writer, outcomes []outcome) error {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "bug\tcaught by\ton\tCPU s\tlines\t%s\n", t.replay)
	for _, r := range outcomes {
		stages, seconds := r.stagesAndSeconds()
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%s\n", r.Name, r.caughtBy(), stages, seconds, r.ShrunkLines, r.replayed)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for _, r := range outcomes {
		if !r.asExpected() {
			problem, _, _ := strings.Cut(cmp.Or(r.Error, r.failedTest), "\n")
			fmt.Fprintf(&text, "\n%s\n", strings.TrimSpace(fmt.Sprintf("%s: %s\n  %s", r.Name, r.bug.Doc, problem)))
		}
	}
	fmt.Fprintf(&text, "\n%s\nfailed runs: %s\nrepeat: %s\n", t.score(outcomes), t.out, t.repeat)
	_, err := io.WriteString(w, text.String())
	return err
}

func (t *trial) score(outcomes []outcome) string {
	var bugs, caught, tested, same, replayed int
	var seconds []float64
	for _, r := range outcomes {
		if r.Name == unmodified {
			continue
		}
		bugs++
		if r.failedTest != "" {
			tested++
		}
		if r.seemsHarmless() {
			same++
		}
		if r.replayed == checker.Fail {
			replayed++
		}
		if r.Caught {
			caught++
			for _, s := range r.searches {
				seconds = append(seconds, s.CPUSeconds)
			}
		}
	}
	text := fmt.Sprintf("%d of %d caught with seed %d", caught, bugs, t.seed)
	if t.seeds > 1 {
		text = fmt.Sprintf("%d of %d caught with each seed from %d to %d", caught, bugs, t.seed, t.seed+uint64(t.seeds-1))
	}
	if slices.Sort(seconds); len(seconds) > 0 {
		text += fmt.Sprintf("\nCPU seconds until the catch: median %.1f, longest %.1f", seconds[len(seconds)/2], seconds[len(seconds)-1])
	}
	if tested > 0 {
		text += fmt.Sprintf("\n%d more fail a unit test of the validator", tested)
	}
	if same > 0 {
		text += fmt.Sprintf("\n%d of the rest changed none of %d simulated runs", same, comparedRuns)
	}
	if t.replay != "" {
		text += fmt.Sprintf("\n%d fail on %s too", replayed, t.replay)
	}
	return text
}
