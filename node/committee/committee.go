// Package committee holds the arithmetic of a FinWhale committee: its size,
// its thresholds and its leader schedule.
package committee

import "fmt"

// MaxSize is the largest committee. It lets a Set be one machine word.
const MaxSize = 64

// Protocol selects the rules that a committee runs.
type Protocol string

// The protocols.
const (
	FinWhale  Protocol = "finwhale"
	Relaxed   Protocol = "finwhale-relaxed" // simpler rules, for two more validators
	Mysticeti Protocol = "mysticeti"        // the baseline: the slow path alone
)

// Committee is n validators, numbered from 0. It tolerates F faults, and keeps
// the fast path under P of them.
type Committee struct {
	F, P     int
	Protocol Protocol
	// N is the size, or 0 for the least that F, P and Protocol allow.
	N int
}

// New returns the smallest committee for f and p, or says why there is none.
func New(f, p int, protocol Protocol) (Committee, error) { return NewOfSize(f, p, 0, protocol) }

// NewOfSize returns the committee of n validators, or says why there is none.
// An n of 0 asks for the least size. Equal committees compare equal, whether or
// not that size was spelled out.
func NewOfSize(f, p, n int, protocol Protocol) (Committee, error) {
	c := Committee{F: f, P: p, Protocol: protocol}
	switch least := c.LeastSize(); {
	case protocol != FinWhale && protocol != Relaxed && protocol != Mysticeti:
		return Committee{}, fmt.Errorf("unknown protocol %q: use %s, %s or %s", protocol, FinWhale, Relaxed, Mysticeti)
	case p < 1 || p > f:
		return Committee{}, fmt.Errorf("no committee has f=%d and p=%d: it needs 1 <= p <= f", f, p)
	case f > MaxSize || least > MaxSize:
		return Committee{}, fmt.Errorf("f=%d and p=%d need more than the limit of %d validators", f, p, MaxSize)
	case n == 0 || n == least:
		return c, nil
	case n < least:
		return Committee{}, fmt.Errorf("f=%d and p=%d need at least %d validators under %s, not %d", f, p, least, protocol, n)
	case n > MaxSize:
		return Committee{}, fmt.Errorf("n=%d is more than the limit of %d validators", n, MaxSize)
	}
	c.N = n
	return c, nil
}

// CheckSize refuses any number of validators but the committee's own, on which
// its thresholds depend.
func (c Committee) CheckSize(n int) error {
	switch {
	case n == c.Size():
		return nil
	case c.N == 0:
		return fmt.Errorf("f=%d and p=%d need exactly %d validators, not %d, unless n is set to a larger size", c.F, c.P, c.Size(), n)
	}
	return fmt.Errorf("n is %d, and there are %d validators", c.N, n)
}

// LeastSize is 3f+2p-1, or 3f+2p+1 under the relaxed rules.
func (c Committee) LeastSize() int {
	if c.Protocol == Relaxed {
		return 3*c.F + 2*c.P + 1
	}
	return 3*c.F + 2*c.P - 1
}

// Size is n.
func (c Committee) Size() int {
	if c.N != 0 {
		return c.N
	}
	return c.LeastSize()
}

// Quorum is the votes in a certificate, and the certificates in a slow commit:
// the fewest for which any two quorums share an honest validator. At n = 3f+2p-1
// it is the paper's 2f+p. That would be too few above it: at n=5 and f=p=1, two
// sets of 3 may share only the Byzantine validator.
func (c Committee) Quorum() int { return (c.Size()+c.F)/2 + 1 }

// ParentQuorum is n-f: the parents that a block needs from the previous round.
func (c Committee) ParentQuorum() int { return c.Size() - c.F }

// FastQuorum is n-p: the votes in a fast commit.
func (c Committee) FastQuorum() int { return c.Size() - c.P }

// EvidenceVotes is n-p-2f: the honest votes that any n-f parents hold after a
// fast commit. At n = 3f+2p-1 it is the paper's f+p-1.
func (c Committee) EvidenceVotes() int { return c.Size() - c.P - 2*c.F }

// HasFastPath reports whether the protocol has the fast rule and FP-evidence.
func (c Committee) HasFastPath() bool { return c.Protocol != Mysticeti }

// RequiresLeaderConsistency reports whether a leader that is seen to equivocate
// must be left out: validity rule 5, A1', and the second case of FP-evidence.
func (c Committee) RequiresLeaderConsistency() bool {
	return c.Protocol != Mysticeti && c.Protocol != Relaxed
}

// Leader returns the validator that leads round. Round 0 has no slot.
func (c Committee) Leader(round int) int { return round % c.Size() }
