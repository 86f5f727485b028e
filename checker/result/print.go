package result

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// String returns the checks, their witnesses, the figures and the verdict.
func (r Result) String() string { return r.text("") }

// String is that of the Result, with the run's folder and replay command.
func (r Run) String() string {
	var footer string
	if r.Dir != "" {
		footer += "  run folder:  " + printable(r.Dir) + "\n"
	}
	if r.Replay != "" && r.ExitCode() != 0 {
		footer += "  replay:      " + printable(r.Replay) + "\n"
	}
	return r.text(footer)
}

func (r Result) text(footer string) string {
	var b strings.Builder
	for _, verdict := range []Verdict{Pass, Inconclusive, Fail} {
		for _, c := range r.Checks {
			if c.Verdict == verdict {
				b.WriteString(c.String())
			}
		}
	}
	if r.Stats.Events > 0 {
		b.WriteString("\n" + r.Stats.String() + "\n")
	}
	b.WriteString("verdict: " + string(r.Verdict))
	if reason := r.Reason(); reason != "" {
		b.WriteString(" (" + printable(reason) + ")")
	}
	return b.String() + "\n" + footer
}

// String returns the check's verdict on one line, and its witness below.
func (c Check) String() string {
	var b strings.Builder
	line := func(text string) { b.WriteString(printable(text) + "\n") }
	if c.Verdict == Pass {
		line(fmt.Sprintf("pass %-16s  %s", c.Name, c.Summary))
	} else {
		line(strings.ToUpper(string(c.Verdict)) + " " + c.Name + "  " + c.Summary)
	}
	if w := c.Witness; w != nil {
		for _, text := range w.Lines {
			line("  " + text)
		}
		if w.Cause != "" {
			line("  first cause: " + w.Cause)
		}
		if len(w.Faults) > 0 {
			line("  faults then: " + strings.Join(w.Faults, "; "))
		}
	}
	return b.String()
}

// String returns the figures, one topic on each line.
func (s Stats) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "slots:    %d committed, %d skipped (%s)\n", s.Committed, s.Skipped, s.Slots)
	fmt.Fprintf(&b, "judged:   %d slots; not judged: %s\n", s.Judged, s.Unjudged)
	if s.CommitMS.Count > 0 {
		fmt.Fprintf(&b, "commit:   median %.1f ms, p99 %.1f ms; %.0f%% of commits by the fast rule\n",
			s.CommitMS.Median, s.CommitMS.P99, 100*s.FastShare)
	}
	if q := s.CommitDelays; q.Count > 0 {
		fmt.Fprintf(&b, "          median %.2f, p99 %.2f link delays as measured (%.1f ms)\n", q.Median, q.P99, s.LinkDelayMS)
	}
	if q := s.CommitNominalDelays; q.Count > 0 && q.Median > 0 {
		fmt.Fprintf(&b, "          median %.2f, p99 %.2f link delays as configured (%.1f ms)\n", q.Median, q.P99, s.CommitMS.Median/q.Median)
	}
	fmt.Fprintf(&b, "messages: %d submitted, %d acknowledged, %d delivered everywhere", s.Submitted, s.Acknowledged, s.Delivered)
	if s.ClientMS.Count > 0 {
		fmt.Fprintf(&b, " (%.0f/s); latency median %.1f ms, p99 %.1f ms", s.Throughput, s.ClientMS.Median, s.ClientMS.P99)
	}
	b.WriteString("\n")
	if len(s.Acts) > 0 || s.Equivocations > 0 {
		fmt.Fprintf(&b, "attacks:  %s; honest validators saw %d equivocations\n", tally(s.Acts), s.Equivocations)
	}
	if len(s.Rejections) > 0 {
		fmt.Fprintf(&b, "rejected: %s\n", tally(s.Rejections))
	}
	if s.PeakMemory > 0 {
		fmt.Fprintf(&b, "memory:   at most %s\n", mebibytes(s.PeakMemory))
	}
	return b.String()
}

// String lists the counts that are not zero.
func (c RuleCounts) String() string {
	return counts([]string{"fast", "slow", "direct-skip", "indirect-certificate", "indirect-evidence", "indirect-skip"},
		c.Fast, c.Slow, c.DirectSkip, c.IndirectCertificate, c.IndirectEvidence, c.IndirectSkip)
}

// String lists the counts that are not zero.
func (u Unjudged) String() string {
	return counts([]string{"with a faulty leader", "around or before GST", "near the end", "in a stall or restart", "with a block slower than delta"},
		u.FaultyLeader, u.BeforeGST, u.NearEnd, u.Stalled, u.SlowNetwork)
}

func tally(m map[string]int) string {
	names := slices.Sorted(maps.Keys(m))
	values := make([]int, len(names))
	for i, name := range names {
		values[i] = m[name]
	}
	return printable(counts(names, values...))
}

func counts(names []string, values ...int) string {
	var parts []string
	for i, v := range values {
		if v != 0 {
			parts = append(parts, fmt.Sprintf("%d %s", v, names[i]))
		}
	}
	if parts == nil {
		return "none"
	}
	return strings.Join(parts, ", ")
}

func mebibytes(n int64) string { return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20)) }

// printable keeps text from a history from forging a line or driving a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
