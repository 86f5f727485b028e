package block

import "github.com/finwhale-bft/finwhale/node/committee"

// A Defect is the reason for which a block is refused. Valid is none.
type Defect string

// The five validity rules, then the other reasons.
const (
	Valid Defect = ""

	ParentNotOlder        Defect = "parent-not-older"
	DuplicateParentAuthor Defect = "duplicate-parent-author"
	TooFewParents         Defect = "too-few-parents"
	NoOwnParent           Defect = "no-own-parent"
	LeaderInconsistent    Defect = "leader-inconsistent"

	UnknownAuthor Defect = "unknown-author"
	BadSignature  Defect = "bad-signature"
)

// CheckParents applies validity rules 1 to 4, which need only the references.
func (b *Block) CheckParents(c committee.Committee) Defect {
	var authors, previous committee.Set
	n, duplicate := c.Size(), false
	if b.Author >= n {
		return UnknownAuthor
	}
	for i := range b.Parents {
		p := &b.Parents[i]
		if p.Author >= n {
			return UnknownAuthor
		}
		// Otherwise a later block could pose as a vote.
		if p.Round >= b.Round {
			return ParentNotOlder
		}
		duplicate = duplicate || authors.Has(p.Author)
		authors.Add(p.Author)
		if p.Round == b.Round-1 {
			previous.Add(p.Author)
		}
	}
	switch {
	case duplicate:
		return DuplicateParentAuthor
	case previous.Len() < c.ParentQuorum():
		return TooFewParents
	case !authors.Has(b.Author):
		return NoOwnParent
	}
	return Valid
}

// CheckLeaderConsistency applies validity rule 5: parents that vote for two
// versions of a leader prove it Byzantine, so its own block must not be among
// them. That leaves at most f-1 Byzantine parents, which the fast path needs.
func (b *Block) CheckLeaderConsistency(c committee.Committee, exposesEquivocation bool) Defect {
	if !exposesEquivocation || !c.RequiresLeaderConsistency() {
		return Valid
	}
	for _, p := range b.Parents {
		if p.Round == b.Round-1 && p.Author == c.Leader(b.Round-2) {
			return LeaderInconsistent
		}
	}
	return Valid
}
