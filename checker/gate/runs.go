package gate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"al.essio.dev/pkg/shellescape"

	"github.com/finwhale-bft/finwhale/checker"
)

// run is a run whose Result was derived again from its history.
type run struct {
	checker.Run
	// impostor says that it has the name of a built-in scenario and other contents.
	impostor bool
}

func (r run) is(scenario, backend string) bool {
	return r.Scenario == scenario && (backend == anyBackend || r.Backend == backend)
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
	again, err := checker.File(ctx, path)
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
func (j *judge) judgeRuns(ctx context.Context) {
	good, controls := map[string]int{}, 0
	for _, stored := range j.found.Runs {
		key, replay := stored.Scenario+"/"+stored.Backend, "finwhale replay "+shellescape.Quote(stored.Dir)
		r, err := j.verify(ctx, stored)
		if err != nil {
			j.missing("", replay, "%s cannot be trusted: %v", stored.Dir, err)
			r.Run = stored // what it admits against itself still counts
		} else {
			j.runs = append(j.runs, r)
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
		case err == nil:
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
		j.note("runs: %d checked again; as expected: %s; controls that failed as they must: %d", len(j.found.Runs), strings.Join(parts, ", "), controls)
	}
}

// runsOf returns the runs of a scenario, or refuses for the lack of one.
func (j *judge) runsOf(scenario, backend string) (runs []run) {
	var instead []string
	for _, r := range j.runs {
		switch {
		case r.is(scenario, backend) && !r.impostor:
			runs = append(runs, r)
		case r.is(scenario, backend):
			instead = append(instead, r.Dir+" ran another scenario of that name")
		case r.is(scenario, anyBackend):
			instead = append(instead, "a run on "+r.Backend+" does not count")
		}
	}
	if runs == nil {
		slices.Sort(instead)
		j.missing("missing:"+scenario+"/"+backend, runCommand(scenario, backend, j.out), "%s",
			strings.Join(append([]string{fmt.Sprintf("no run of %s on %s", scenario, backend)}, slices.Compact(instead)...), "; "))
	}
	return runs
}

func runCommand(scenario, backend, out string) string {
	if backend == anyBackend {
		backend = "auto"
	}
	return fmt.Sprintf("finwhale run %s --backend %s --out %s", shellescape.Quote(scenario), backend, out)
}

func (j *judge) judgeScenarios() {
	required := map[string]bool{}
	for _, rule := range j.policy.Scenarios {
		names := slices.Clone(rule.Names)
		for _, s := range j.Builtin {
			labelled := slices.ContainsFunc(rule.Labels, func(label string) bool { return slices.Contains(s.Labels, label) })
			if (labelled || len(rule.Names)+len(rule.Labels) == 0) && (rule.Backend != "sim" || !s.NeedsProcess) {
				names = append(names, s.Name)
			}
		}
		for _, name := range names {
			required[name+"/"+rule.Backend] = j.runsOf(name, rule.Backend) != nil
		}
	}
	present := 0
	for _, has := range required {
		if has {
			present++
		}
	}
	if len(required) > 0 {
		j.note("scenarios: %d of the %d required pairs of scenario and backend were run", present, len(required))
	}
}
