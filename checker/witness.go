package checker

import (
	"slices"

	"github.com/finwhale-bft/finwhale/checker/internal/checks"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// verdicts turns what the checks found into their entries of a Result.
func verdicts(run *view.Run, outcomes []checks.Outcome) []Check {
	list := make([]Check, 0, len(outcomes))
	for _, o := range outcomes {
		check := Check{Name: o.Name, Summary: o.Summary}
		switch o.Status {
		case checks.Omitted:
			continue
		case checks.Holds:
			check.Verdict = Pass
		case checks.Unproved:
			check.Verdict = Inconclusive
		case checks.Violated:
			check.Verdict, check.Witness = Fail, witness(run, o.Violation, firstCause(o, outcomes))
		}
		list = append(list, check)
	}
	return list
}

// witness shows a violation with its cause, which may be nil, and the faults in force then.
func witness(run *view.Run, v, cause *checks.Violation) *Witness {
	w := &Witness{T: v.T, Slot: v.Slot, Nodes: v.Nodes, Lines: v.Lines}
	then := v.T
	if cause != nil {
		w.Cause, then = cause.Summary, cause.T
		if w.Slot == 0 && cause.Slot != 0 {
			w.Slot, w.Nodes = cause.Slot, cause.Nodes
		}
	}
	w.Faults = run.Plans.InForce(then)
	return w
}

var (
	// causes are the checks whose violation can lead to that of others, the most basic first.
	causes = []string{HonestBlocks, Crashes, Connections, Decisions}
	// uncaused are those whose violation no other explains.
	uncaused = []string{HonestBlocks, Crashes, Resources, Connections}
)

// firstCause returns the earliest violation that comes before a failed check's
// own and can lead to it, or nil.
func firstCause(failed checks.Outcome, all []checks.Outcome) (cause *checks.Violation) {
	if slices.Contains(uncaused, failed.Name) {
		return nil
	}
	for _, name := range causes {
		v := all[slices.IndexFunc(all, func(o checks.Outcome) bool { return o.Name == name })].Violation
		if v == nil || name == failed.Name || v.T > failed.Violation.T {
			continue
		}
		if cause == nil || v.T < cause.T {
			cause = v
		}
	}
	return cause
}
