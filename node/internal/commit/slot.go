package commit

import (
	"iter"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
)

// Slot is the leader slot of one round, as one DAG shows it.
type Slot struct {
	Committee committee.Committee
	DAG       *dag.DAG
	Round     int
}

// authors counts the authors of the vertices that match. Every threshold counts
// authors, not blocks: an equivocator can sign any number of blocks.
func authors(vertices []*dag.Vertex, match func(*dag.Vertex) bool) int {
	var set committee.Set
	for _, v := range vertices {
		if match(v) {
			set.Add(v.Author)
		}
	}
	return set.Len()
}

// Proposals yields the versions of the leader's block.
func (s Slot) Proposals() iter.Seq[*dag.Vertex] {
	return s.DAG.Versions(s.Round, s.Committee.Leader(s.Round))
}

// Voters counts the validators that vote for leader.
func (s Slot) Voters(leader *dag.Vertex) int {
	return authors(s.DAG.Round(s.Round+1), func(v *dag.Vertex) bool { return v.Vote == leader.Digest })
}

// isCertificate reports whether v, two rounds up, cites a quorum of votes.
func (s Slot) isCertificate(v *dag.Vertex, leader block.Digest) bool {
	votes, _ := v.Tally.Split(leader)
	return votes >= s.Committee.Quorum()
}

// isEvidence reports whether v, two rounds up, is FP-evidence for leader: it
// looks the way every such block must if anyone committed leader fast.
func (s Slot) isEvidence(v *dag.Vertex, leader block.Digest) bool {
	votes, conflicting := v.Tally.Split(leader)
	need := s.Committee.EvidenceVotes()
	if v.Tally.ExposesEquivocation() && s.Committee.RequiresLeaderConsistency() {
		// The leader is left out, so one more parent is honest, and one fewer Byzantine.
		return votes >= need+1 && conflicting < s.Committee.F+s.Committee.P
	}
	return votes >= need
}

// isNonEvidence reports whether v is FP-evidence for no version.
func (s Slot) isNonEvidence(v *dag.Vertex) bool {
	for _, count := range v.Tally {
		if s.isEvidence(v, count.Leader) {
			return false
		}
	}
	return true
}

func (s Slot) hasFastPath() bool { return s.Committee.HasFastPath() }

// fastCommit reports whether n-p validators voted for leader.
func (s Slot) fastCommit(leader *dag.Vertex) bool {
	return s.hasFastPath() && s.Voters(leader) >= s.Committee.FastQuorum()
}

// slowCommit reports whether a quorum of validators certified leader.
func (s Slot) slowCommit(leader *dag.Vertex) bool {
	certifiers := authors(s.DAG.Round(s.Round+2), func(v *dag.Vertex) bool { return s.isCertificate(v, leader.Digest) })
	return certifiers >= s.Committee.Quorum()
}

// SkipPattern reports whether each version, even one not seen yet, has a quorum
// of non-voters.
func (s Slot) SkipPattern() bool {
	if s.DAG.Authors(s.Round+1).Len() < s.Committee.Quorum() {
		return false
	}
	for leader := range s.Proposals() {
		nonVoters := authors(s.DAG.Round(s.Round+1), func(v *dag.Vertex) bool { return v.Vote != leader.Digest })
		if nonVoters < s.Committee.Quorum() {
			return false
		}
	}
	return true
}

// nonEvidenceQuorum reports whether a quorum of validators rule out a fast commit.
func (s Slot) nonEvidenceQuorum() bool {
	return authors(s.DAG.Round(s.Round+2), s.isNonEvidence) >= s.Committee.Quorum()
}

func (s Slot) directSkip() bool {
	return s.SkipPattern() && (!s.hasFastPath() || s.nonEvidenceQuorum())
}

// direct applies the direct decision rule.
func (s Slot) direct() Decision {
	for leader := range s.Proposals() {
		if s.fastCommit(leader) {
			return Decision{Round: s.Round, Rule: history.Fast, Leader: leader}
		}
		if s.slowCommit(leader) {
			return Decision{Round: s.Round, Rule: history.Slow, Leader: leader}
		}
	}
	if s.directSkip() {
		return Decision{Round: s.Round, Rule: history.DirectSkip}
	}
	return Decision{}
}

// indirect applies the indirect rule. It reads only the anchor's history, which
// is the same for everyone, and gives a tie to the lowest digest.
func (s Slot) indirect(anchor *dag.Vertex) Decision {
	seen := s.DAG.Reachable(anchor, s.Round+2)
	best := Decision{Round: s.Round, Rule: history.IndirectSkip}
	for leader := range s.Proposals() {
		if best.Leader != nil && block.Compare(best.Leader.Ref, leader.Ref) < 0 {
			continue
		}
		switch {
		case s.indirectCertificate(seen, leader.Digest):
			best.Rule, best.Leader = history.IndirectCertificate, leader
		case s.indirectEvidence(seen, leader.Digest):
			best.Rule, best.Leader = history.IndirectEvidence, leader
		}
	}
	return best
}

func (s Slot) indirectCertificate(seen []*dag.Vertex, leader block.Digest) bool {
	return authors(seen, func(v *dag.Vertex) bool { return s.isCertificate(v, leader) }) > 0
}

func (s Slot) indirectEvidence(seen []*dag.Vertex, leader block.Digest) bool {
	witnesses := authors(seen, func(v *dag.Vertex) bool { return s.isEvidence(v, leader) })
	return s.hasFastPath() && witnesses >= s.Committee.Quorum()
}
