package dag

// Tally is how a block's parents vote in the slot two rounds below it.
type Tally struct {
	// Leader is the version with the most votes, or nil if there are none.
	Leader *Block
	// For counts the authors who vote for it, and Against those who vote for
	// any other version.
	For, Against int
	// Rival is the version with the second most votes, ForRival of them, or nil.
	Rival    *Block
	ForRival int
}

func tally(b *Block) Tally {
	var t Tally
	var voters, counted Set
	for _, p := range b.Parents {
		if p.Round != b.Round-1 || p.Vote == nil {
			continue
		}
		voters |= Only(p.Author)
		if counted.Has(p.Author) {
			continue
		}
		var same Set
		for _, q := range b.Parents {
			if q.Round == p.Round && q.Vote == p.Vote {
				same |= Only(q.Author)
			}
		}
		counted |= same
		switch votes := same.Len(); {
		case votes > t.For:
			t.Rival, t.ForRival = t.Leader, t.For
			t.Leader, t.For = p.Vote, votes
		case votes > t.ForRival:
			t.Rival, t.ForRival = p.Vote, votes
		}
	}
	t.Against = voters.Len() - t.For
	return t
}

// fpEvidence reports whether a block with tally t is FP-evidence for t.Leader.
func (c Committee) fpEvidence(t Tally) bool {
	switch {
	case c.Baseline:
		return false
	case c.Relaxed || t.Against == 0:
		return t.For >= c.EvidenceVotes()
	}
	return t.For >= c.EvidenceVotes()+1 && t.Against < c.F+c.P
}

// Invalid returns the first validity rule that a defined block breaks, or "".
// Its parents must have been admitted.
func (d *DAG) Invalid(b *Block) string {
	if !d.member(b.Author) {
		return "unknown-author"
	}
	for _, p := range b.Parents {
		if p.Round >= b.Round {
			return "parent-not-older"
		}
	}
	var authors, previous Set
	for _, p := range b.Parents {
		if authors.Has(p.Author) {
			return "duplicate-parent-author"
		}
		authors |= Only(p.Author)
		if p.Round == b.Round-1 {
			previous |= Only(p.Author)
		}
	}
	switch {
	case previous.Len() < d.ParentQuorum():
		return "too-few-parents"
	case !authors.Has(b.Author):
		return "no-own-parent"
	case d.LeaderConsistent() && b.Round > 2 && previous.Has(d.Leader(b.Round-2)) && tally(b).Against > 0:
		return "leader-inconsistent"
	}
	return ""
}
