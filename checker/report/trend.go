package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// maxTrendRows bounds the rows of the trend. Those with nothing to remark are cut first.
const maxTrendRows = 500

// trend shows each scenario by date and build.
type trend struct {
	Nights []night
	Rows   []trendRow
	// OlderNights and OmittedRows count what is not shown.
	OlderNights, OmittedRows int
}

type trendRow struct {
	Subject, Backend string
	// Cells has an entry for each night.
	Cells   []cell
	Remarks []remark
	Plots   []sparkline
}

// cell is the worst outcome of a scenario in one night.
type cell struct {
	// Class is that of a status, or empty if it was not run.
	Class, Link string
	outcomes    []outcome
}

// remark is something about a row that a reader should not have to work out.
type remark struct {
	Class, Label, Text string
	// rank orders the rows, the lowest first.
	rank int
}

const (
	rankNew = iota
	rankFailing
	rankFlaky
	rankInconclusive
	rankNothing
)

// newTrend takes the outcomes in the order of their nights. It returns nil unless
// there are several.
func newTrend(nights []night, outcomes []outcome) *trend {
	if len(nights) < 2 {
		return nil
	}
	t := &trend{OlderNights: max(len(nights)-maxNights, 0)}
	t.Nights = nights[t.OlderNights:]

	type key struct{ subject, backend string }
	bySubject := map[key][]outcome{}
	for _, o := range outcomes {
		if o.subject != "" && o.night >= 0 {
			bySubject[key{o.subject, o.backend}] = append(bySubject[key{o.subject, o.backend}], o)
		}
	}
	for k, history := range bySubject {
		cells := cellsOf(len(nights), history)
		row := trendRow{Subject: k.subject, Backend: k.backend, Cells: cells[t.OlderNights:], Remarks: remarksOn(nights, cells)}
		for _, m := range []measure{commitLatency, recoveryTime, peakMemory} {
			row.Plots = append(row.Plots, newSparkline(m, t.Nights, row.Cells))
		}
		t.Rows = append(t.Rows, row)
	}
	slices.SortFunc(t.Rows, func(a, b trendRow) int {
		return cmp.Or(a.rank()-b.rank(), strings.Compare(a.Subject, b.Subject), strings.Compare(a.Backend, b.Backend))
	})
	t.OmittedRows = max(len(t.Rows)-maxTrendRows, 0)
	t.Rows = t.Rows[:len(t.Rows)-t.OmittedRows]
	return t
}

// latest sums up the last night, which the folder's worst verdict may not be about.
func (t *trend) latest() string {
	last := len(t.Nights) - 1
	var all cell
	for _, row := range t.Rows {
		all.outcomes = append(all.outcomes, row.Cells[last].outcomes...)
	}
	return fmt.Sprintf("The latest of %d nights, %s: %s.", t.OlderNights+len(t.Nights), t.Nights[last].Date(), cmp.Or(all.Tally(), "no scenario"))
}

func (r trendRow) rank() int {
	if len(r.Remarks) == 0 {
		return rankNothing
	}
	return r.Remarks[0].rank
}

func cellsOf(nights int, history []outcome) []cell {
	cells := make([]cell, nights)
	for _, o := range history {
		c := &cells[o.night]
		if c.Class == "" || worse(o.status, status{Class: c.Class}) < 0 {
			c.Class, c.Link = o.status.Class, o.link
		}
		c.outcomes = append(c.outcomes, o)
	}
	return cells
}

// Mark is the cell's text, which tells the classes apart without color.
func (c cell) Mark() string {
	return map[string]string{"pass": "✓", "fail": "✗", "error": "!", "inconclusive": "?"}[c.Class]
}

// Tally counts the cell's outcomes, as in "1 fail, 2 pass".
func (c cell) Tally() string {
	var parts []string
	for _, class := range classes {
		if n := c.count(class); n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", class))
		}
	}
	return strings.Join(parts, ", ")
}

func (c cell) count(class string) (n int) {
	for _, o := range c.outcomes {
		if o.status.Class == class {
			n++
		}
	}
	return n
}

func remarksOn(nights []night, cells []cell) (remarks []remark) {
	for _, find := range []func([]night, []cell) (remark, bool){failing, flaky, oftenInconclusive} {
		if r, found := find(nights, cells); found {
			remarks = append(remarks, r)
		}
	}
	return remarks
}

// failing remarks on a scenario that has not passed since it last failed. A night
// that proved nothing neither ends nor begins such a streak.
func failing(nights []night, cells []cell) (remark, bool) {
	first, lastGood := -1, -1
	for i, c := range cells {
		switch {
		case c.Class == "fail" && first < 0:
			first = i
		case c.Class != "fail" && c.count("pass") > 0:
			first, lastGood = -1, i
		}
	}
	if first < 0 {
		return remark{}, false
	}
	r := remark{"fail", "failing", fmt.Sprintf("since %s, first in build %.7s", nights[first].Date(), nights[first].Build), rankFailing}
	if first == len(nights)-1 {
		r.Label, r.rank = "new failure", rankNew
	}
	if lastGood >= 0 && nights[lastGood].Build != nights[first].Build {
		r.Text += fmt.Sprintf("; last passed in %.7s", nights[lastGood].Build)
	}
	return r, true
}

// flaky remarks on a scenario that both passed and failed on one build, or whose
// failure went away and came back.
func flaky(nights []night, cells []cell) (remark, bool) {
	passedOn, failedOn := map[string]bool{}, map[string]bool{}
	failures, runs, streaks, inStreak, bothOn := 0, 0, 0, false, ""
	for i, c := range cells {
		build, failed, passed := nights[i].Build, c.count("fail"), c.count("pass")
		failures, runs = failures+failed, runs+failed+passed
		passedOn[build], failedOn[build] = passedOn[build] || passed > 0, failedOn[build] || failed > 0
		if passedOn[build] && failedOn[build] {
			bothOn = build
		}
		if failed > 0 && !inStreak {
			streaks++
		}
		if failed+passed > 0 {
			inStreak = failed > 0
		}
	}
	text := fmt.Sprintf("failed %d of %d runs", failures, runs)
	if bothOn != "" {
		text += fmt.Sprintf("; passed and failed in build %.7s", bothOn)
	}
	return remark{"inconclusive", "flaky", text, rankFlaky}, bothOn != "" || streaks > 1
}

// oftenInconclusive remarks on a scenario that proved nothing more than once, and in
// at least a fifth of its runs.
func oftenInconclusive(_ []night, cells []cell) (remark, bool) {
	unproved, runs := 0, 0
	for _, c := range cells {
		unproved, runs = unproved+c.count("inconclusive")+c.count("error"), runs+len(c.outcomes)
	}
	text := fmt.Sprintf("%d of %d runs proved nothing", unproved, runs)
	return remark{"inconclusive", "often inconclusive", text, rankInconclusive}, unproved > 1 && 5*unproved >= runs
}
