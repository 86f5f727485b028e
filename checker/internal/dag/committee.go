// Package dag is the checker's own reading of the paper: which blocks are
// valid, what the decision rules give on a validator's view, and the order that
// follows. It shares no code with the validator, so a bug there cannot hide here.
package dag

import (
	"iter"
	"math/bits"

	"github.com/finwhale-bft/finwhale/history"
)

// Committee holds the thresholds.
type Committee struct {
	N, F, P int
	// Baseline selects Mysticeti: no fast rule, FP-evidence or leader consistency.
	Baseline bool
	// Relaxed selects the variant with no leader consistency and one case of FP-evidence.
	Relaxed bool
}

// CommitteeOf returns the committee of a valid header.
func CommitteeOf(h history.Header) Committee {
	return Committee{N: h.N(), F: h.F, P: h.P, Baseline: h.Protocol == history.Mysticeti, Relaxed: h.Protocol == history.Relaxed}
}

// Leader returns the leader of a round.
func (c Committee) Leader(round int) int { return round % c.N }

// Quorum returns the least size at which two sets share an honest validator.
// In the smallest committee it is the paper's 2f+p.
func (c Committee) Quorum() int { return (c.N+c.F)/2 + 1 }

// EvidenceVotes returns n-p-2f: the honest votes that any n-f parents hold after a
// fast commit. In the smallest committee it is the paper's f+p-1.
func (c Committee) EvidenceVotes() int { return c.N - c.P - 2*c.F }

// LeaderConsistent reports whether a block must leave out a leader that its
// parents show to have equivocated.
func (c Committee) LeaderConsistent() bool { return !c.Baseline && !c.Relaxed }

// FastQuorum returns n-p.
func (c Committee) FastQuorum() int { return c.N - c.P }

// ParentQuorum returns n-f.
func (c Committee) ParentQuorum() int { return c.N - c.F }

// Everyone returns the set of all validators.
func (c Committee) Everyone() Set { return 1<<uint(c.N) - 1 }

// Set is a set of validators. Every threshold counts one of these, not blocks.
type Set uint64

// Only returns the set of one validator.
func Only(v int) Set { return 1 << uint(v) }

// Has reports whether v is in s.
func (s Set) Has(v int) bool { return s&Only(v) != 0 }

// Len returns the size of s.
func (s Set) Len() int { return bits.OnesCount64(uint64(s)) }

// First returns the lowest member of a set that is not empty.
func (s Set) First() int { return bits.TrailingZeros64(uint64(s)) }

// All yields the members in ascending order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for ; s != 0 && yield(s.First()); s &= s - 1 {
		}
	}
}
