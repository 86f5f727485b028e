// Package checks has one file for each property. A check is a small type that
// keeps its own state, reads the shared view of the run, and changes nothing in it.
package checks

import (
	"slices"

	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// list has every check, in the order of a result. Its function makes the check,
// which asks run.On for the moments that it needs.
var list = []struct {
	name  string
	start func(run *view.Run) property
	needs evidence
}{
	{TotalOrder, newTotalOrder, outside},
	{Integrity, newIntegrity, outside},
	{Agreement, newAgreement, outside},
	{Validity, newValidity, outside},
	{Decisions, newDecisions, trace},
	{HonestBlocks, newHonestBlocks, trace},
	{FastTermination, newFastTermination, trace},
	{Propagation, newPropagation, trace},
	{Progress, newProgress, outside},
	{Recovery, newRecovery, outside},
	{Crashes, newCrashes, outside},
	{Resources, newResources, outside},
	{Connections, newConnections, trace},
	{Faults, newFaults, outside},
	{Linearizability, newLinearizability, outside},
}

// evidence is the least that a check needs.
type evidence int

const (
	outside evidence = iota // what clients and the harness see
	trace                   // what validators report of themselves
)

// property is what a check's type implements. It gets found by embedding findings.
type property interface {
	// conclude makes the tests that need the whole history. What it returns
	// stands unless a violation was found.
	conclude() (Status, string)
	found() *findings
}

// Names lists every check.
func Names() []string {
	names := make([]string, len(list))
	for i, check := range list {
		names[i] = check.name
	}
	return names
}

// Check is one check at work on a run.
type Check struct {
	name     string
	needs    evidence
	run      *view.Run
	property property
}

// Start sets every check to work on a run that has no events yet.
func Start(run *view.Run) []Check {
	started := make([]Check, len(list))
	for i, check := range list {
		started[i] = Check{check.name, check.needs, run, check.start(run)}
	}
	return started
}

// Status is what a history shows of a property.
type Status int

// The statuses. Omitted means that the history has no events for the check.
const (
	Omitted Status = iota
	Holds
	Unproved
	Violated
)

// Outcome is a check's answer.
type Outcome struct {
	Name    string
	Status  Status
	Summary string
	// Violation is the earliest one, if the Status is Violated.
	Violation *Violation
	// Coverage holds the points that only this check can see.
	Coverage coverage.Coverage
}

// Outcome ends the check. The view must be finished.
func (c Check) Outcome() Outcome {
	o := Outcome{Name: c.name}
	if c.needs == trace && (c.run.BlackBox || c.run.LacksDAG()) {
		return o
	}
	if o.Status, o.Summary = c.property.conclude(); o.Status == Omitted {
		return o
	}
	found := c.property.found()
	o.Coverage = found.cover.Reached
	doubt := c.doubtAboutAbsence()
	if o.Violation = found.standing(doubt == ""); o.Violation != nil {
		o.Status, o.Summary = Violated, o.Violation.Summary
	} else if v := found.first[absence]; v != nil {
		o.Status, o.Summary = Unproved, doubt+" may be why "+v.Summary
	}
	return o
}

// needTimelyLinks are the checks whose deadlines hold only if the links keep up.
var needTimelyLinks = []string{Agreement, Validity, Progress, Recovery}

// doubtAboutAbsence names what else than a validator may be to blame for an event
// that the check misses, or returns "".
func (c Check) doubtAboutAbsence() string {
	switch {
	case !c.run.Complete():
		return "missing events"
	case slices.Contains(needTimelyLinks, c.name) && c.run.AttackerMayOverloadLinks():
		return "an attacker's blocks on a thin link"
	}
	return ""
}
