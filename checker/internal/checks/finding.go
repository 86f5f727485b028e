package checks

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
)

// basis says what a violation rests on.
type basis int

const (
	// absence: an event that should be in the history is not. That proves
	// nothing if the recorder lost events.
	absence basis = iota
	// conflict: events that are in the history contradict the property.
	conflict
)

// Violation shows that a property does not hold.
type Violation struct {
	Summary string
	T       time.Duration
	// Slot is the round around which to look at the DAG, or 0, and Nodes are the
	// validators whose views show it.
	Slot  int
	Nodes []int
	Lines []string
}

func violated(format string, args ...any) *Violation {
	return &Violation{Summary: fmt.Sprintf(format, args...)}
}

func (v *Violation) at(slot int, nodes ...int) *Violation {
	v.Slot, v.Nodes = slot, nodes
	return v
}

func (v *Violation) line(format string, args ...any) *Violation {
	v.Lines = append(v.Lines, fmt.Sprintf(format, args...))
	return v
}

// findings is what one check has found.
type findings struct {
	// first holds its earliest violation on each basis.
	first [2]*Violation
	cover coverage.Tracker
}

func (f *findings) found() *findings { return f }

// fail notes a violation at time t. It calls describe only for the earliest, so
// a history that breaks a property a million times costs no more to check.
func (f *findings) fail(on basis, t time.Duration, describe func() *Violation) {
	if first := f.first[on]; first == nil || t < first.T {
		f.first[on] = describe()
		f.first[on].T = t
	}
}

// failedBy reports whether there is a violation at or before t.
func (f *findings) failedBy(t time.Duration) bool {
	v := f.standing(true)
	return v != nil && v.T <= t
}

// standing returns the earliest violation, or nil. One that rests on absence
// stands only if absenceCounts.
func (f *findings) standing(absenceCounts bool) *Violation {
	absent, conflicting := f.first[absence], f.first[conflict]
	if absent == nil || !absenceCounts || conflicting != nil && conflicting.T <= absent.T {
		return conflicting
	}
	return absent
}
