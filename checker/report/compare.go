package report

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/finwhale-bft/finwhale/checker"
)

// Comparison sets the figures of two runs side by side.
type Comparison struct {
	Format  int      `json:"format"`
	A       Side     `json:"a"`
	B       Side     `json:"b"`
	Figures []Figure `json:"figures"`
	// Notes name the differences in set-up that make figures hard to compare.
	Notes []string `json:"notes,omitempty"`
}

// Side says which run a column of a Comparison is.
type Side struct {
	Scenario string          `json:"scenario"`
	Backend  string          `json:"backend"`
	Seed     uint64          `json:"seed"`
	Build    string          `json:"build"`
	Dir      string          `json:"dir,omitempty"`
	Verdict  checker.Verdict `json:"verdict"`
	outcome  string
}

// Figure is one row of a Comparison. A value is nil if its run did not measure it.
type Figure struct {
	Name string   `json:"name"`
	Unit string   `json:"unit,omitempty"`
	A    *float64 `json:"a"`
	B    *float64 `json:"b"`
}

// measure is a figure of any run.
type measure struct {
	name, unit string
	// of returns the value, and whether the run measured it.
	of func(s checker.Stats) (float64, bool)
}

const mebibyte = 1 << 20

func positive(value float64) (float64, bool) { return value, value > 0 }

// The figures that the trend plots too.
var (
	commitLatency = measure{"commit latency, median", "ms", func(s checker.Stats) (float64, bool) { return s.CommitMS.Median, s.CommitMS.Count > 0 }}
	recoveryTime  = measure{"recovery time", "ms", func(s checker.Stats) (float64, bool) { return s.RecoveryMS, s.RecoveryMS > 0 || s.LongestHaltMS > 0 }}
	peakMemory    = measure{"peak memory", "MiB", func(s checker.Stats) (float64, bool) { return positive(float64(s.PeakMemory) / mebibyte) }}
)

var measures = []measure{
	{"length of the run", "s", func(s checker.Stats) (float64, bool) { return positive(s.DurationMS / 1000) }},
	{"slots committed", "", func(s checker.Stats) (float64, bool) { return float64(s.Committed), s.Rounds > 0 }},
	{"commits a second", "", func(s checker.Stats) (float64, bool) {
		return 1000 * float64(s.Committed) / max(s.DurationMS, 1), s.Rounds > 0
	}},
	{"slots skipped", "", func(s checker.Stats) (float64, bool) { return float64(s.Skipped), s.Rounds > 0 }},
	{"fast share", "%", func(s checker.Stats) (float64, bool) { return 100 * s.FastShare, s.Committed > 0 }},
	commitLatency,
	{"commit latency, p99", "ms", func(s checker.Stats) (float64, bool) { return s.CommitMS.P99, s.CommitMS.Count > 0 }},
	{"messages delivered", "", func(s checker.Stats) (float64, bool) { return float64(s.Delivered), s.Events > 0 }},
	{"client latency, median", "ms", func(s checker.Stats) (float64, bool) { return s.ClientMS.Median, s.ClientMS.Count > 0 }},
	{"client latency, p99", "ms", func(s checker.Stats) (float64, bool) { return s.ClientMS.P99, s.ClientMS.Count > 0 }},
	{"longest halt", "ms", func(s checker.Stats) (float64, bool) { return positive(s.LongestHaltMS) }},
	recoveryTime,
	{"bytes sent", "MiB", func(s checker.Stats) (float64, bool) { return positive(float64(s.SentBytes) / mebibyte) }},
	{"bytes stored", "MiB", func(s checker.Stats) (float64, bool) { return positive(float64(s.StoredBytes) / mebibyte) }},
	peakMemory,
}

// Compare sets run b beside run a, which is the baseline.
func Compare(a, b checker.Run) Comparison {
	c := Comparison{Format: 1, A: sideOf(a), B: sideOf(b)}
	for _, m := range measures {
		figure := Figure{Name: m.name, Unit: m.unit}
		if value, measured := m.of(a.Stats); measured {
			figure.A = &value
		}
		if value, measured := m.of(b.Stats); measured {
			figure.B = &value
		}
		c.Figures = append(c.Figures, figure)
	}
	if a.Backend != b.Backend {
		c.Notes = append(c.Notes, "The backends differ, so times and memory do not compare.")
	}
	if len(a.Stats.Validators) != len(b.Stats.Validators) {
		c.Notes = append(c.Notes, fmt.Sprintf("A has %d validators, and B has %d.", len(a.Stats.Validators), len(b.Stats.Validators)))
	}
	if shorter, longer := min(a.Stats.DurationMS, b.Stats.DurationMS), max(a.Stats.DurationMS, b.Stats.DurationMS); longer > 1.2*shorter {
		c.Notes = append(c.Notes, "The runs differ in length, so their totals do not compare directly.")
	}
	return c
}

func sideOf(run checker.Run) Side {
	return Side{run.Scenario, run.Backend, run.Seed, run.Candidate(), run.Dir, run.Verdict, statusOf(run).Label}
}

// String returns the comparison as a table.
func (c Comparison) String() string {
	var b strings.Builder
	b.WriteString("A: " + c.A.describe() + "B: " + c.B.describe())
	const row = "%-24s %14s %14s %12s"
	fmt.Fprintf(&b, "\n"+row+"\n", "", "A", "B", "change")
	for _, f := range c.Figures {
		line := fmt.Sprintf(row, f.Name, amount(f.A, f.Unit), amount(f.B, f.Unit), f.change())
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	for _, note := range c.Notes {
		b.WriteString(note + "\n")
	}
	return b.String()
}

func (s Side) describe() string {
	outcome := cmp.Or(s.outcome, string(s.Verdict))
	if s.Backend == "" {
		return plain(s.Scenario+": "+outcome) + "\n"
	}
	return plain(fmt.Sprintf("%s on %s: %s", s.Scenario, s.Backend, outcome)) + "\n   " + plain(fmt.Sprintf("seed %d, build %s", s.Seed, s.Build)) + "\n"
}

// plain keeps a name from forging a line or driving a terminal.
func plain(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }), " ")
}

func amount(value *float64, unit string) string {
	switch {
	case value == nil:
		return "-"
	case unit == "":
		return fmt.Sprintf("%.0f", *value)
	case unit == "MiB" && *value < 1:
		return fmt.Sprintf("%.1f KiB", *value*1024)
	}
	return fmt.Sprintf("%.1f %s", *value, unit)
}

// change says how B differs from A, or nothing if it does not.
func (f Figure) change() string {
	if f.A == nil || f.B == nil || amount(f.A, f.Unit) == amount(f.B, f.Unit) {
		return ""
	}
	difference := *f.B - *f.A
	switch {
	case f.Unit == "%":
		return fmt.Sprintf("%+.1f points", difference)
	case *f.A == 0:
		return "+" + amount(f.B, f.Unit)
	case *f.B >= 3**f.A:
		return fmt.Sprintf("%.1f times", *f.B / *f.A)
	}
	return fmt.Sprintf("%+.1f%%", 100*difference / *f.A)
}
