// Package committee holds the arithmetic of a FinWhale committee: its size,
// its thresholds and its leader schedule.
package committee

import (
	"fmt"
	"strings"
)

// MaxSize is the largest committee. It lets a Set be one machine word.
const MaxSize = 64

// Protocol selects the rules that a committee runs.
type Protocol string

// The protocols.
const (
	FinWhale  Protocol = "finwhale"
	Mysticeti Protocol = "mysticeti" // the baseline: the slow path alone
)

// Committee is n = 3f+2p-1 validators, numbered from 0. It tolerates F faults,
// and keeps the fast path under P of them.
type Committee struct {
	F, P     int
	Protocol Protocol
}

// New returns the committee for f and p, or says why there is none.
func New(f, p int, protocol Protocol) (Committee, error) {
	c := Committee{F: f, P: p, Protocol: protocol}
	switch {
	case protocol != FinWhale && protocol != Mysticeti:
		return Committee{}, fmt.Errorf("unknown protocol %q: use %s or %s", protocol, FinWhale, Mysticeti)
	case p < 1 || p > f:
		return Committee{}, fmt.Errorf("no committee has f=%d and p=%d: it needs 1 <= p <= f", f, p)
	case f > MaxSize || c.Size() > MaxSize:
		return Committee{}, fmt.Errorf("f=%d and p=%d need more than the limit of %d validators", f, p, MaxSize)
	}
	return c, nil
}

// CheckSize refuses any n but 3f+2p-1, and names the nearest valid sizes. A
// larger n is not safe: at n=5 and f=p=1, two quorums of 3 may share only the
// Byzantine validator.
func (c Committee) CheckSize(n int) error {
	if n == c.Size() {
		return nil
	}
	var below, above Committee
	for f := 1; 3*f+1 <= MaxSize; f++ {
		for p := 1; p <= f; p++ {
			other := Committee{F: f, P: p}
			size := other.Size()
			if size <= n && size >= below.Size() {
				below = other
			}
			if size > n && size <= MaxSize && (above.F == 0 || size <= above.Size()) {
				above = other
			}
		}
	}
	var nearest []string
	for _, other := range []Committee{below, above} {
		if other.F > 0 {
			nearest = append(nearest, fmt.Sprintf("n=%d (f=%d, p=%d)", other.Size(), other.F, other.P))
		}
	}
	return fmt.Errorf("f=%d and p=%d need exactly %d validators, not %d; the nearest valid sizes are %s",
		c.F, c.P, c.Size(), n, strings.Join(nearest, " and "))
}

// Size is n.
func (c Committee) Size() int { return 3*c.F + 2*c.P - 1 }

// Quorum is 2f+p: the votes in a certificate, and the certificates in a slow commit.
func (c Committee) Quorum() int { return 2*c.F + c.P }

// ParentQuorum is n-f: the parents that a block needs from the previous round.
func (c Committee) ParentQuorum() int { return c.Size() - c.F }

// FastQuorum is n-p: the votes in a fast commit.
func (c Committee) FastQuorum() int { return c.Size() - c.P }

// Leader returns the validator that leads round. Round 0 has no slot.
func (c Committee) Leader(round int) int { return round % c.Size() }
