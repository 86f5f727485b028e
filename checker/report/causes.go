package report

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/checker"
)

// These bound the table of causes.
const (
	maxCauses       = 100
	maxRunsPerCause = 12
)

// cause is a group of failures that look alike.
type cause struct {
	// Check is the one that failed first in each run, and Text what it said in the earliest.
	Check, Text string
	// Runs has the latest of its Count runs.
	Runs  []*runRow
	Count int
	// First and Last are the nights of its runs. They are nil if none has a date.
	First, Last *night
	// New says that only the latest of several nights has it.
	New bool
}

// particulars are the parts of a message that differ between runs with one cause:
// numbers with their units, validators, digests and addresses.
var particulars = regexp.MustCompile(`(\w*\d[\w.]*|\b[a-f]{6}\b)([, ]+(and )?(\w*\d[\w.]*|\b[a-f]{6}\b))*`)

// causeOf says what went wrong first in a failed run.
func causeOf(run checker.Run) (check, text string) {
	first := run.FirstFailed()
	if first.Name == "" {
		return "control", "It must show a violation, and none was found."
	}
	if first.Witness != nil {
		// Crashes differ only in what the validator said last.
		for _, line := range first.Witness.Lines {
			if strings.Contains(line, "panic") || strings.Contains(line, "fatal") {
				return first.Name, first.Summary + ": " + strings.TrimSpace(line)
			}
		}
	}
	return first.Name, first.Summary
}

// groupByCause takes the outcomes in the order of their nights. New causes come
// first, then the most frequent.
func groupByCause(nights []night, outcomes []outcome) (causes []*cause, omitted int) {
	byText := map[string]*cause{}
	for _, o := range outcomes {
		if o.run == nil || o.status.Class != "fail" {
			continue
		}
		check, text := causeOf(o.run.Run)
		key := check + " " + particulars.ReplaceAllString(text, "#")
		c := byText[key]
		if c == nil {
			c = &cause{Check: check, Text: text, New: len(nights) > 1 && o.night == len(nights)-1}
			byText[key], causes = c, append(causes, c)
		}
		if o.night >= 0 {
			c.First, c.Last = cmp.Or(c.First, &nights[o.night]), &nights[o.night]
		}
		c.Count++
		c.Runs = slices.Insert(c.Runs[:min(len(c.Runs), maxRunsPerCause-1)], 0, o.run)
	}
	slices.SortStableFunc(causes, func(a, b *cause) int {
		switch {
		case a.New == b.New:
			return b.Count - a.Count
		case a.New:
			return -1
		}
		return 1
	})
	omitted = max(len(causes)-maxCauses, 0)
	return causes[:len(causes)-omitted], omitted
}
