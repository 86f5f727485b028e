package report

import (
	"slices"
	"time"
)

const (
	// maxNights bounds the columns of the trend. The oldest are cut.
	maxNights = 45
	// A night goes on past midnight while its results follow each other within
	// nightGap, for at most nightLength.
	nightGap    = time.Hour
	nightLength = 12 * time.Hour
)

// night is the results of one build on one date: a column of the trend.
type night struct {
	Build        string
	Began, ended time.Time
}

// Date returns the day on which it began, in UTC.
func (n night) Date() string { return n.Began.UTC().Format(time.DateOnly) }

func (n night) continuesAt(t time.Time) bool {
	sameDate := n.Date() == t.UTC().Format(time.DateOnly)
	return sameDate || t.Sub(n.ended) < nightGap && t.Sub(n.Began) < nightLength
}

// outcome is what the trend needs to know of a run or a campaign.
type outcome struct {
	// subject names its row. It is empty for a run that a search saved.
	subject, backend string
	build            string
	started          time.Time
	status           status
	link             string
	// run is nil for a campaign.
	run *runRow
	// night is its place among the nights, or -1 if it has no date.
	night int
}

// sortIntoNights orders the outcomes by time, and gives each its night.
func sortIntoNights(outcomes []outcome) (nights []night) {
	slices.SortStableFunc(outcomes, func(a, b outcome) int { return a.started.Compare(b.started) })
	latest := map[string]int{} // of each build
	for i := range outcomes {
		o := &outcomes[i]
		if o.started.IsZero() {
			o.night = -1
			continue
		}
		n, seen := latest[o.build]
		if !seen || !nights[n].continuesAt(o.started) {
			n = len(nights)
			nights, latest[o.build] = append(nights, night{Build: o.build, Began: o.started}), n
		}
		o.night, nights[n].ended = n, o.started
	}
	slices.SortStableFunc(outcomes, func(a, b outcome) int { return a.night - b.night })
	return nights
}
