package checker

import (
	"encoding/json"
	"fmt"
	"math/bits"
	"slices"
)

// Coverage is a set of protocol situations that honest validators reached. It
// is a comparable value, and its JSON is a list of names.
type Coverage struct{ bits uint64 }

type point uint

// A margin takes three points: one short of the threshold, on it, one above.
const (
	coverRule point = iota // one for each of the six rules
	_
	_
	_
	_
	_
	coverC1
	coverC2
	coverC3
	marginFast
	_
	_
	marginCertificate
	_
	_
	marginSlow
	_
	_
	marginSkipPattern
	_
	_
	marginNonEvidence
	_
	_
	marginEvidence
	_
	_
	marginExposedEvidence
	_
	_
	marginAnchorEvidence
	_
	_
	coverEquivocation
	coverExposed
	coverEvidence
	coverExposedEvidence
	coverOutvotedEvidence
	coverConflictingEvidence
	coverSkipBlocked
	coverSkipBlockedByVotes
	coverLoneFast
	coverAnchor3
	coverAnchor4
	coverAnchorFar
	coverAnchorWait
	coverOutsideAnchor
	coverCertificateOnly
	coverTie
	coverWeakLink
	coverDuplicate
	crashBeforeCommit
	crashUnsentBlock
	crashPendingMessage
	crashUndecidedGap
	crashBehind
	crashAll
	numPoints
)

var pointNames = [numPoints]string{
	"rule/fast", "rule/slow", "rule/direct-skip",
	"rule/indirect-certificate", "rule/indirect-evidence", "rule/indirect-skip",
	"trigger/C1", "trigger/C2", "trigger/C3",
	"margin/fast/-1", "margin/fast/0", "margin/fast/+1",
	"margin/certificate/-1", "margin/certificate/0", "margin/certificate/+1",
	"margin/slow/-1", "margin/slow/0", "margin/slow/+1",
	"margin/skip-pattern/-1", "margin/skip-pattern/0", "margin/skip-pattern/+1",
	"margin/non-evidence/-1", "margin/non-evidence/0", "margin/non-evidence/+1",
	"margin/evidence/-1", "margin/evidence/0", "margin/evidence/+1",
	"margin/exposed-evidence/-1", "margin/exposed-evidence/0", "margin/exposed-evidence/+1",
	"margin/anchor-evidence/-1", "margin/anchor-evidence/0", "margin/anchor-evidence/+1",
	"equivocation/seen", "equivocation/exposed",
	"evidence/non-equivocating", "evidence/equivocating", "evidence/outvoted", "evidence/conflicting",
	"skip/blocked-by-evidence", "skip/blocked-by-votes", "fast/seen-by-one",
	"anchor/distance-3", "anchor/distance-4", "anchor/distance-5+", "anchor/undecided",
	"anchor/narrower-than-view", "anchor/certificate-only", "anchor/tie",
	"order/weak-link", "order/duplicate-message",
	"crash/before-first-commit", "crash/unsent-block", "crash/pending-message",
	"crash/undecided-gap", "crash/behind", "crash/all-down",
}

// AllCoverage returns the set of all points.
func AllCoverage() Coverage { return Coverage{1<<numPoints - 1} }

// CoverageOf returns the set of the named points.
func CoverageOf(names ...string) (Coverage, error) {
	var c Coverage
	for _, name := range names {
		i := slices.Index(pointNames[:], name)
		if i < 0 {
			return Coverage{}, fmt.Errorf("unknown coverage point %q", name)
		}
		c.add(point(i))
	}
	return c, nil
}

// Union returns the points in either set.
func (c Coverage) Union(other Coverage) Coverage { return Coverage{c.bits | other.bits} }

// Without returns the points of c that other lacks.
func (c Coverage) Without(other Coverage) Coverage { return Coverage{c.bits &^ other.bits} }

// Len returns the number of points.
func (c Coverage) Len() int { return bits.OnesCount64(c.bits) }

// Has reports whether the named point was reached.
func (c Coverage) Has(name string) bool {
	one, err := CoverageOf(name)
	return err == nil && c.bits&one.bits != 0
}

// Names lists the points in a fixed order.
func (c Coverage) Names() []string {
	names := make([]string, 0, c.Len())
	for rest := c.bits; rest != 0; rest &= rest - 1 {
		names = append(names, pointNames[bits.TrailingZeros64(rest)])
	}
	return names
}

// MarshalJSON writes the list of names.
func (c Coverage) MarshalJSON() ([]byte, error) { return json.Marshal(c.Names()) }

// UnmarshalJSON reads a list of names, and drops those that this build lacks.
func (c *Coverage) UnmarshalJSON(data []byte) error {
	var names []string
	if err := json.Unmarshal(data, &names); err != nil {
		return err
	}
	*c = Coverage{}
	for _, name := range names {
		if one, err := CoverageOf(name); err == nil {
			*c = c.Union(one)
		}
	}
	return nil
}

func (c *Coverage) add(p point) { c.bits |= 1 << p }

func (c *Coverage) addIf(p point, reached bool) {
	if reached {
		c.add(p)
	}
}

// margin notes a count that lies on its threshold or next to it.
func (c *Coverage) margin(first point, count, threshold int) {
	if d := count - threshold; d >= -1 && d <= 1 {
		c.add(first + point(d+1))
	}
}
