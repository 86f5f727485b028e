package gate

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

const (
	day     = 24 * time.Hour
	maxDays = 36_500
	// clockSlack is how far ahead the clock of another machine may be.
	clockSlack = time.Hour
)

// ParseAge reads a greatest age, such as 36h or 7d. It gives 0 for "none".
func ParseAge(text string) (time.Duration, error) {
	if text == "none" {
		return 0, nil
	}
	if number, ok := strings.CutSuffix(text, "d"); ok {
		if days, err := strconv.Atoi(number); err == nil && days > 0 && days <= maxDays {
			return time.Duration(days) * day, nil
		}
	} else if age, err := time.ParseDuration(text); err == nil && age > 0 {
		return age, nil
	}
	return 0, fmt.Errorf("%q is no age: write one such as 36h or 7d, or none", text)
}

// judgeDates prints when each kind of result was made, and refuses those that are too old.
func (j *judge) judgeDates() {
	maxAge, _ := ParseAge(j.policy.MaxAge) // the policy was validated
	maxAge = cmp.Or(j.MaxAge, maxAge)

	var kinds []string
	byKind := map[string][]origin{}
	for _, o := range j.origins() {
		if byKind[o.kind] == nil {
			kinds = append(kinds, o.kind)
		}
		byKind[o.kind] = append(byKind[o.kind], o)
	}
	for _, kind := range kinds {
		results := byKind[kind]
		slices.SortStableFunc(results, func(a, b origin) int { return a.started.Compare(b.started) })
		j.noteDates(kind, results)
		if maxAge > 0 {
			j.judgeAge(results, maxAge)
		}
	}
}

// noteDates takes the results of one kind, oldest first.
func (j *judge) noteDates(kind string, results []origin) {
	firstDated := slices.IndexFunc(results, func(o origin) bool { return !o.started.IsZero() })
	if firstDated < 0 {
		j.note("date of %s: not recorded", kind)
		return
	}
	oldest, newest := results[firstDated].started, results[len(results)-1].started
	span := slices.Compact([]string{evidence.Date(oldest), evidence.Date(newest)})
	j.note("date of %s: %s", kind, strings.Join(span, " to "))

	d := &j.decision
	if d.Oldest.IsZero() || oldest.Before(d.Oldest) {
		d.Oldest = oldest
	}
	if newest.After(d.Newest) {
		d.Newest = newest
	}
}

// judgeAge takes the results of one kind, oldest first.
func (j *judge) judgeAge(results []origin, maxAge time.Duration) {
	oldest, newest := results[0], results[len(results)-1]
	switch {
	case oldest.started.IsZero():
		j.missing("age", j.nightlyCommand(), "%s has no date, and results may be at most %s old", oldest.path, ageText(maxAge))
	case j.Now.Sub(oldest.started) > maxAge:
		j.missing("age", j.nightlyCommand(), "%s dates from %s, and results may be at most %s old",
			oldest.path, evidence.Date(oldest.started), ageText(maxAge))
	case newest.started.Sub(j.Now) > clockSlack:
		j.missing("age", j.nightlyCommand(), "%s is dated %s, which is in the future", newest.path, evidence.Date(newest.started))
	}
}

func ageText(age time.Duration) string {
	switch {
	case age%day == 0:
		return fmt.Sprintf("%dd", age/day)
	case age%time.Hour == 0:
		return fmt.Sprintf("%dh", age/time.Hour)
	}
	return age.String()
}
