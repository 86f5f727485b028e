package result

import (
	"cmp"
	"fmt"
	"strings"
)

// maxErrorLines bounds how much of a harness error is printed. The result file has all of it.
const maxErrorLines = 20

// page collects printed lines.
type page struct{ strings.Builder }

// line adds a line, wrapped with the given indent.
func (p *page) line(indent, format string, args ...any) {
	p.WriteString(Wrap(fmt.Sprintf(format, args...), indent) + "\n")
}

// String returns the checks, their witnesses, the figures and the verdict.
func (r Result) String() string { return r.text("") }

// String is that of the Result, with the run's folder and replay command. Those
// two are never wrapped, so that they can be copied.
func (r Run) String() string {
	var remark string
	switch {
	case r.Expect != ExpectViolation:
	case r.AsExpected():
		remark = ", as this control must"
	default:
		remark = ", but this control must fail"
	}
	text := r.text(remark)
	if r.Expect == ExpectViolation && r.BeyondModel != "" {
		text += Wrap("  control:     "+r.BeyondModel, strings.Repeat(" ", 15)) + "\n"
	}
	if r.Dir != "" {
		text += "  run folder:  " + printable(r.Dir) + "\n"
	}
	if r.Replay != "" && r.ExitCode() != 0 {
		text += "  replay:      " + printable(r.Replay) + "\n"
	}
	return text
}

// text prints the result, with a remark after the verdict.
func (r Result) text(remark string) string {
	var p page
	if r.Error != "" {
		r.printError(&p)
	} else {
		r.printChecks(&p, Pass, Inconclusive, Fail)
		if r.Stats.Events > 0 {
			p.WriteString("\n" + r.Stats.String() + "\n")
		}
	}
	if r.BlackBox {
		p.line("  ", "black box; not applied: %s", cmp.Or(strings.Join(r.NotApplied, ", "), "none"))
	}
	if len(r.UnknownEvents) > 0 {
		p.line("  ", "events of unknown types were ignored: %s", tally(r.UnknownEvents))
	}
	switch reason := r.Reason(); {
	case r.Error != "":
		p.line("  ", "verdict: %s%s (harness error, shown above)", r.Verdict, remark)
	case reason != "":
		p.line("  ", "verdict: %s%s (%s)", r.Verdict, remark, reason)
	default:
		p.line("  ", "verdict: %s%s", r.Verdict, remark)
	}
	return p.String()
}

// printError shows what stopped the run. Of the checks, only a failure still means anything.
func (r Result) printError(p *page) {
	lines := strings.Split(strings.TrimSpace(r.Error), "\n")
	p.line("  ", "harness error: %s", lines[0])
	for _, line := range lines[1:min(len(lines), maxErrorLines)] {
		p.line("    ", "  %s", line)
	}
	if more := len(lines) - maxErrorLines; more > 0 {
		p.line("  ", "  and %d more lines", more)
	}
	r.printChecks(p, Fail)
}

func (r Result) printChecks(p *page, verdicts ...Verdict) {
	for _, verdict := range verdicts {
		for _, c := range r.Checks {
			if c.Verdict == verdict {
				p.WriteString(c.String())
			}
		}
	}
}

// String returns the check's verdict, and its witness below.
func (c Check) String() string {
	const indent = "    "
	var p page
	if c.Verdict == Pass {
		p.line(indent, "pass %-16s  %s", c.Name, c.Summary)
	} else {
		p.line(indent, "%s %s  %s", strings.ToUpper(string(c.Verdict)), c.Name, c.Summary)
	}
	if w := c.Witness; w != nil {
		for _, text := range w.Lines {
			p.line(indent, "  %s", text)
		}
		if w.Cause != "" {
			p.line(indent, "  first cause: %s", w.Cause)
		}
		if len(w.Faults) > 0 {
			p.line(indent, "  faults then: %s", strings.Join(w.Faults, "; "))
		}
	}
	return p.String()
}
