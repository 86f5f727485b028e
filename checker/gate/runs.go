package gate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/checker"
)

// run is a stored run. Unless it is untrusted, its Result was derived again from
// its history.
type run struct {
	checker.Run
	// untrusted says why its folder does not bear out its result.
	untrusted error
	// impostor says that it has the name of a built-in scenario and other contents.
	impostor bool
}

func (r run) is(scenario, backend string) bool {
	return r.Scenario == scenario && (backend == anyBackend || r.Backend == backend)
}

func (j *judge) checkRunsAgain(ctx context.Context) {
	for i, stored := range j.found.Runs {
		if ctx.Err() != nil {
			return
		}
		r, err := j.verify(ctx, stored)
		if err != nil {
			r = run{Run: stored, untrusted: err}
		}
		j.runs = append(j.runs, r)
		if j.Progress != nil {
			j.Progress(i+1, len(j.found.Runs))
		}
	}
}

// verify checks a stored run against its folder, and returns it as the history gives it.
func (j *judge) verify(ctx context.Context, stored checker.Run) (run, error) {
	path, err := checker.HistoryPath(stored.Dir)
	if err != nil {
		return run{}, err
	}
	if hash, err := checker.HashHistory(path); err != nil {
		return run{}, err
	} else if hash != stored.HistoryHash {
		return run{}, errors.New("its history was cut or altered after the run")
	}
	again, err := checker.FileWith(ctx, path, checker.FileOptions{MaxSize: j.MaxSize})
	if err != nil {
		return run{}, err
	}
	s, err := j.ScenarioOf(stored.Dir)
	switch {
	case err != nil:
		return run{}, err
	case again.Scenario != stored.Scenario || again.Backend != stored.Backend || again.Seed != stored.Seed || again.Build != stored.Build:
		return run{}, fmt.Errorf("%s does not match its history, which is of %s on %s, seed %d, build %s",
			checker.RunFile, again.Scenario, again.Backend, again.Seed, again.Build)
	case again.Harness != stored.Harness || !slices.Equal(again.Onto, stored.Onto) || again.BlackBox != stored.BlackBox:
		return run{}, fmt.Errorf("%s does not match its history in the builds that took part", checker.RunFile)
	case s.Name != stored.Scenario || s.Control != (stored.Expect == checker.ExpectViolation):
		return run{}, fmt.Errorf("%s does not match its scenario", checker.RunFile)
	case again.Verdict != stored.Verdict && stored.Error == "":
		return run{}, fmt.Errorf("%s says %s, but its history gives %s", checker.RunFile, stored.Verdict, again.Verdict)
	}
	r := run{Run: stored}
	if stored.Error == "" {
		r.Result = again.Result
	}
	r.impostor = slices.ContainsFunc(j.Builtin, func(b Scenario) bool { return b.Name == s.Name && b.Content != s.Content })
	return r, nil
}

// judgeRuns judges every run, required or not, so that no rerun erases a failure.
func (j *judge) judgeRuns() {
	good, controls := map[string]int{}, 0
	for _, r := range j.runs {
		key, replay := r.Scenario+"/"+r.Backend, j.replayCommand(r.Run)
		if r.untrusted != nil {
			// What it admits against itself still counts.
			j.missing("", replay, "%s cannot be trusted: %v", r.Dir, r.untrusted)
		}
		control := r.Expect == checker.ExpectViolation
		switch {
		case !control && r.Verdict == checker.Fail:
			j.failed("failed:"+key, replay, "%s failed: %s", r.Dir, r.Reason())
		case control && r.Verdict == checker.Pass:
			j.failed("control:"+key, replay, "%s is a control and must fail, but no check caught it", r.Dir)
		case !r.AsExpected():
			j.missing("inconclusive:"+key, replay, "%s is inconclusive: %s", r.Dir, r.Reason())
		case r.Incomplete != "":
			j.missing("inconclusive:"+key, replay, "%s is incomplete: %s", r.Dir, r.Incomplete)
		case r.untrusted == nil:
			if good[r.Backend]++; control {
				controls++
			}
		}
	}
	var parts []string
	for _, backend := range backends {
		if good[backend] > 0 {
			parts = append(parts, fmt.Sprintf("%d on %s", good[backend], backend))
		}
	}
	if parts != nil {
		j.note("runs: %d checked again; as expected: %s", len(j.runs), strings.Join(parts, ", "))
	}
	if controls > 0 {
		j.note("controls that failed as they must: %d", controls)
	}
}

// requirement is a scenario that must have been run.
type requirement struct {
	scenario, backend string
	// blackBox says that a black-box run will do.
	blackBox bool
}

// runsOf returns the runs that meet a requirement, or refuses for the lack of one.
func (j *judge) runsOf(want requirement) (runs []run) {
	var instead []string
	for _, r := range j.runs {
		switch {
		case r.untrusted != nil || r.Scenario != want.scenario:
		case !r.is(want.scenario, want.backend):
			instead = append(instead, "a run on "+r.Backend+" does not count")
		case r.impostor:
			instead = append(instead, r.Dir+" ran another scenario of that name")
		case r.BlackBox && !want.blackBox:
			instead = append(instead, "a black-box run does not count")
		default:
			runs = append(runs, r)
		}
	}
	if runs == nil {
		slices.Sort(instead)
		lack := fmt.Sprintf("no run of %s on %s", want.scenario, want.backend)
		j.missing("missing:"+want.scenario+"/"+want.backend, j.runCommand(want, j.Dirs[0]),
			"%s", strings.Join(append([]string{lack}, slices.Compact(instead)...), "; "))
	}
	return runs
}

// requirements spells out the policy's scenarios.
func (j *judge) requirements() (all []requirement) {
	for _, rule := range j.policy.Scenarios {
		names := slices.Clone(rule.Names)
		for _, s := range j.Builtin {
			if rule.selects(s) {
				names = append(names, s.Name)
			}
		}
		for _, name := range names {
			if want := (requirement{name, rule.Backend, rule.BlackBox}); !slices.Contains(all, want) {
				all = append(all, want)
			}
		}
	}
	return all
}

// selects reports whether a rule takes in a built-in scenario that it does not name.
func (rule scenarioRule) selects(s Scenario) bool {
	simulated, onProcesses := rule.Backend == "sim", rule.Backend != "sim" && rule.Backend != anyBackend
	if simulated && s.NeedsProcess || onProcesses && s.NeedsSimulator || rule.BlackBox && (s.NeedsHooks || s.NeedsSimulator) {
		return false
	}
	selectsAll := len(rule.Names)+len(rule.Labels) == 0
	return selectsAll || slices.ContainsFunc(rule.Labels, func(label string) bool { return slices.Contains(s.Labels, label) })
}

func (j *judge) judgeScenarios() {
	required, present := j.requirements(), 0
	for _, want := range required {
		if j.runsOf(want) != nil {
			present++
		}
	}
	if len(required) > 0 {
		j.note("scenarios: %d of the %d required pairs of scenario and backend were run", present, len(required))
	}
}
