package checker

import (
	"fmt"
	"slices"
	"time"
)

type checkID int

const (
	totalOrder checkID = iota
	integrity
	agreement
	validity
	decisions
	honestBlocks
	fastTermination
	progress
	crashes
	resources
	faults
	linearizability
	numChecks
)

// omitted is the verdict of a check for which the history has no events.
const omitted Verdict = ""

// checks lists each check with the function that ends it. That function makes
// the tests that need the whole history, and returns the verdict and summary
// that stand unless a violation was found.
var checks = [numChecks]struct {
	name     string
	conclude func(*Checker) (Verdict, string)
}{
	{TotalOrder, (*Checker).totalOrder},
	{Integrity, (*Checker).integrity},
	{Agreement, (*Checker).agreement},
	{Validity, (*Checker).validity},
	{Decisions, (*Checker).decisions},
	{HonestBlocks, (*Checker).honestBlocks},
	{FastTermination, (*Checker).fastTermination},
	{Progress, (*Checker).progress},
	{Crashes, (*Checker).crashes},
	{Resources, (*Checker).resources},
	{Faults, (*Checker).faults},
	{Linearizability, (*Checker).linearizability},
}

// basis says what a violation rests on.
type basis int

const (
	// absence: an event that should be in the history is not. That proves
	// nothing if the recorder lost events.
	absence basis = iota
	// conflict: events that are in the history contradict the property.
	conflict
)

// finding holds the earliest violation of a check, for each basis.
type finding [2]*violation

type violation struct {
	summary string
	Witness
}

func violated(format string, args ...any) *violation {
	return &violation{summary: fmt.Sprintf(format, args...)}
}

func (v *violation) at(slot int, nodes ...int) *violation {
	v.Slot, v.Nodes = slot, nodes
	return v
}

func (v *violation) line(format string, args ...any) *violation {
	v.Lines = append(v.Lines, fmt.Sprintf(format, args...))
	return v
}

// fail notes a violation at time t. It calls describe only for the earliest, so
// a history that breaks a property a million times costs no more to check.
func (c *Checker) fail(id checkID, on basis, t time.Duration, describe func() *violation) {
	if first := c.findings[id][on]; first == nil || t < first.T {
		c.findings[id][on] = describe()
		c.findings[id][on].T = t
	}
}

// violation returns the earliest violation of a check that stands, or nil.
func (c *Checker) violation(id checkID) *violation {
	absent, conflicting := c.findings[id][absence], c.findings[id][conflict]
	if absent == nil || c.lost != "" || c.malformed != nil || conflicting != nil && conflicting.T <= absent.T {
		return conflicting
	}
	return absent
}

func (c *Checker) verdict(id checkID, name string, verdict Verdict, summary string) Check {
	if v := c.violation(id); v != nil {
		witness := v.Witness
		return Check{Name: name, Verdict: Fail, Summary: v.summary, Witness: &witness}
	}
	if v := c.findings[id][absence]; v != nil {
		return Check{Name: name, Verdict: Inconclusive, Summary: "missing events may be why " + v.summary}
	}
	return Check{Name: name, Verdict: verdict, Summary: summary}
}

// explain gives each witness its first cause and the faults in force then.
func (c *Checker) explain(results []Check) {
	for _, check := range results {
		w := check.Witness
		if w == nil {
			continue
		}
		then := w.T
		if cause := c.firstCause(check); cause != nil {
			w.Cause, then = cause.summary, cause.T
			if w.Slot == 0 && cause.Slot != 0 {
				w.Slot, w.Nodes = cause.Slot, cause.Nodes
			}
		}
		w.Faults = c.plans.inForce(then)
	}
}

// firstCause returns the earliest violation that comes before a failed check's
// own and can lead to it.
func (c *Checker) firstCause(check Check) (cause *violation) {
	if slices.Contains([]string{HonestBlocks, Crashes, Resources}, check.Name) {
		return nil
	}
	for _, id := range []checkID{honestBlocks, crashes, decisions} {
		v := c.violation(id)
		if v != nil && checks[id].name != check.Name && v.T <= check.Witness.T && (cause == nil || v.T < cause.T) {
			cause = v
		}
	}
	return cause
}

// seconds formats a time or a duration for a witness.
func seconds(t time.Duration) string { return fmt.Sprintf("%.3fs", t.Seconds()) }
