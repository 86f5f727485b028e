package coverage

import "github.com/finwhale-bft/finwhale/history"

// Point is one situation. docs/history.md says when each is reached.
type Point uint

// The points. A margin takes three points: one short of the threshold, on it, one above.
const (
	Rule Point = iota // one for each of the six rules
	_
	_
	_
	_
	_
	C1
	C2
	C3
	MarginFast
	_
	_
	MarginCertificate
	_
	_
	MarginSlow
	_
	_
	MarginSkipPattern
	_
	_
	MarginNonEvidence
	_
	_
	MarginEvidence
	_
	_
	MarginExposedEvidence
	_
	_
	MarginAnchorEvidence
	_
	_
	Equivocation
	Exposed
	Evidence
	ExposedEvidence
	OutvotedEvidence
	ConflictingEvidence
	SkipBlocked
	SkipBlockedByVotes
	LoneFast
	Anchor3
	Anchor4
	AnchorFar
	AnchorWait
	OutsideAnchor
	CertificateOnly
	Tie
	WeakLink
	Duplicate
	CrashBeforeCommit
	CrashUnsentBlock
	CrashPendingMessage
	CrashUndecidedGap
	CrashBehind
	CrashAll
	// Limit is the first of the points for history.LimitKinds, which come last.
	Limit
)

var pointNames = func() []string {
	names := protocolPoints[:]
	for _, kind := range history.LimitKinds {
		names = append(names, "limit/"+kind)
	}
	return names
}()

var protocolPoints = [Limit]string{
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
