package result

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// topic adds a line of figures under a label, which may be empty.
func (p *page) topic(label, format string, args ...any) {
	const labelWidth = 10
	p.line(strings.Repeat(" ", labelWidth), "%-*s%s", labelWidth, label, fmt.Sprintf(format, args...))
}

// String returns the figures, by topic.
func (s Stats) String() string {
	var p page
	if s.Rounds > 0 {
		s.printSlots(&p)
	}
	s.printMessages(&p)
	if s.AfterGSTMS > 0 {
		p.topic("recovery:", "after GST: longest halt %.0f ms, greatest lag %.0f ms, level in %.0f ms", s.LongestHaltMS, s.MaxLagMS, s.RecoveryMS)
	}
	if len(s.Acts) > 0 || s.Equivocations > 0 {
		p.topic("attacks:", "%s; honest validators saw %d equivocations", tally(s.Acts), s.Equivocations)
	}
	if len(s.Rejections) > 0 {
		p.topic("rejected:", "%s", tally(s.Rejections))
	}
	if s.PeakMemory > 0 {
		p.topic("memory:", "at most %s", size(s.PeakMemory))
	}
	if s.StoredBytes > 0 || s.SentBytes > 0 {
		p.topic("bytes:", "at most %s stored and %s sent by one validator", size(s.StoredBytes), size(s.SentBytes))
	}
	return p.String()
}

func (s Stats) printSlots(p *page) {
	p.topic("slots:", "%d committed, %d skipped (%s)", s.Committed, s.Skipped, s.Slots)
	if s.Disputed > 0 {
		p.topic("", "each as first marked; honest validators disagree on %d of them", s.Disputed)
	}
	p.topic("judged:", "%d slots; not judged: %s", s.Judged, s.Unjudged)
	if s.CommitMS.Count > 0 {
		p.topic("commit:", "median %.1f ms, p99 %.1f ms; %.0f%% of commits by the fast rule", s.CommitMS.Median, s.CommitMS.P99, 100*s.FastShare)
	}
	if q := s.CommitDelays; q.Count > 0 {
		p.topic("", "median %.2f, p99 %.2f link delays as measured (%.1f ms)", q.Median, q.P99, s.LinkDelayMS)
	}
	if q := s.CommitNominalDelays; q.Count > 0 && q.Median > 0 {
		p.topic("", "median %.2f, p99 %.2f link delays as configured (%.1f ms)", q.Median, q.P99, s.CommitMS.Median/q.Median)
	}
}

func (s Stats) printMessages(p *page) {
	p.topic("messages:", "%d submitted, %d acknowledged, %d delivered everywhere", s.Submitted, s.Acknowledged, s.Delivered)
	if s.Unacknowledged > 0 {
		p.topic("", "%d of those delivered have a faulty author, or their answer was lost", s.Unacknowledged)
	}
	if s.ClientMS.Count > 0 {
		p.topic("", "%.0f/s; latency median %.1f ms, p99 %.1f ms", s.Throughput, s.ClientMS.Median, s.ClientMS.P99)
	}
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

func size(bytes int64) string {
	if bytes < 1<<20 {
		return fmt.Sprintf("%.1f KiB", float64(bytes)/(1<<10))
	}
	return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20))
}
