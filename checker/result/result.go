// Package result defines the verdicts on a run, a campaign and the seeded bugs,
// the files that keep them, and how they are printed.
package result

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/checks"
	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
)

// Verdict is the outcome of a check or of a run.
type Verdict string

// The verdicts. Inconclusive means that the history proves neither of the others.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Inconclusive Verdict = "inconclusive"
)

// Coverage is a set of protocol situations that honest validators reached.
type Coverage = coverage.Coverage

// Result is the checker's answer for one history.
type Result struct {
	Verdict Verdict `json:"verdict"`
	Checks  []Check `json:"checks"`
	// Incomplete says why the history can support no pass: it has no end, or
	// events are missing from it.
	Incomplete string `json:"incomplete,omitempty"`
	// Error is the first failure of the harness itself. With one, Verdict is not Pass.
	Error string `json:"error,omitempty"`
	// BlackBox says that only what clients and the harness saw was checked.
	// NotApplied then names the checks that had nothing to go on.
	BlackBox   bool     `json:"black_box,omitempty"`
	NotApplied []string `json:"not_applied,omitempty"`
	// UnknownEvents counts, by type, the events that this build passed over.
	UnknownEvents map[string]int `json:"unknown_events,omitempty"`
	Stats         Stats          `json:"stats"`
	Coverage      Coverage       `json:"coverage"`
}

// Check is the verdict on one property.
type Check struct {
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	Summary string  `json:"summary"`
	// Witness is set when the check failed.
	Witness *Witness `json:"witness,omitempty"`
}

// Witness is the first violation of a property.
type Witness struct {
	T time.Duration `json:"t"`
	// Slot is the round around which to look at the DAG, or 0.
	Slot int `json:"slot,omitempty"`
	// Nodes are the validators whose views show it.
	Nodes []int    `json:"nodes,omitempty"`
	Lines []string `json:"lines,omitempty"`
	// Cause is an earlier violation in the DAG that may explain this one.
	Cause string `json:"first_cause,omitempty"`
	// Faults lists the faults and behaviors in force at the first cause.
	Faults []string `json:"faults_then,omitempty"`
}

// Check returns the named check, or a zero Check if the history omits it.
func (r Result) Check(name string) Check {
	for _, c := range r.Checks {
		if c.Name == name {
			return c
		}
	}
	return Check{}
}

// Only returns the result of the named checks alone. One that the history has
// no events for is inconclusive.
func (r Result) Only(names ...string) (Result, error) {
	all := r
	r.Checks = nil
	for _, name := range names {
		check := all.Check(name)
		switch {
		case !slices.Contains(checks.Names(), name):
			return Result{}, fmt.Errorf("unknown check %q; the checks are %s", name, strings.Join(checks.Names(), ", "))
		case r.Check(name).Name != "":
			continue
		case check.Name == "":
			check = Check{Name: name, Verdict: Inconclusive, Summary: "the history has no events for this check"}
		}
		r.Checks = append(r.Checks, check)
	}
	r.Conclude()
	return r, nil
}

// Failed returns the names of the checks that failed.
func (r Result) Failed() []string {
	var names []string
	for _, c := range r.Checks {
		if c.Verdict == Fail {
			names = append(names, c.Name)
		}
	}
	return names
}

// FirstFailed returns the check that failed earliest in the run, which is the
// nearest to the cause, or a zero Check.
func (r Result) FirstFailed() (first Check) {
	for _, c := range r.Checks {
		if c.Verdict == Fail && (first.Witness == nil || c.Witness != nil && c.Witness.T < first.Witness.T) {
			first = c
		}
	}
	return first
}

// Reason says in one line why the verdict is not Pass, or returns "".
func (r Result) Reason() string {
	switch {
	case r.Error != "":
		return "harness error: " + r.Error
	case r.Verdict == Pass:
		return ""
	case r.Verdict == Inconclusive && r.Incomplete != "":
		return r.Incomplete
	}
	for _, c := range r.Checks {
		if c.Verdict == r.Verdict {
			return c.Name + ": " + c.Summary
		}
	}
	return "no check was run"
}

// ExitCode returns 0 for a pass, 1 for a failure, 3 for an inconclusive run
// and 4 if the harness failed.
func (r Result) ExitCode() int {
	switch {
	case r.Error != "":
		return 4
	case r.Verdict == Pass:
		return 0
	case r.Verdict == Fail:
		return 1
	}
	return 3
}

// Conclude derives Verdict from the other fields.
func (r *Result) Conclude() {
	r.Verdict = Pass
	if r.Incomplete != "" || r.Error != "" || len(r.Checks) == 0 {
		r.Verdict = Inconclusive
	}
	for _, c := range r.Checks {
		if c.Verdict != Pass && r.Verdict != Fail {
			r.Verdict = c.Verdict
		}
	}
}
