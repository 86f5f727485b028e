package dag

import "github.com/finwhale-bft/finwhale/history"

// View is the part of the DAG that some validators have.
type View struct {
	dag  *DAG
	who  Set
	held bool
}

// Accepted returns the blocks that any of who ever accepted. The direct rules
// are monotone, so this view justifies whatever a smaller one did.
func (d *DAG) Accepted(who Set) View { return View{d, who, false} }

// Held returns the blocks that a validator accepted since it last started.
func (d *DAG) Held(v int) View { return View{d, Only(v), true} }

// Has reports whether b is in the view.
func (v View) Has(b *Block) bool {
	if v.held {
		return b.Held&v.who != 0
	}
	return b.Accepted&v.who != 0
}

// count returns how many authors have a block of the round that matches.
func (v View) count(round int, match func(*Block) bool) int {
	var authors Set
	for b := v.dag.first(round); b != nil; b = b.next {
		if v.Has(b) && match(b) {
			authors |= Only(b.Author)
		}
	}
	return authors.Len()
}

// Authors counts the authors in a round.
func (v View) Authors(round int) int { return v.count(round, func(*Block) bool { return true }) }

// Voters counts the authors who vote for leader.
func (v View) Voters(leader *Block) int {
	return v.count(leader.Round+1, func(b *Block) bool { return b.Vote == leader })
}

// Certifiers counts the authors of SP-certificates for leader.
func (v View) Certifiers(leader *Block) int {
	return v.count(leader.Round+2, func(b *Block) bool { return b.Certifies == leader })
}

// NonEvidence counts the authors of Non-FP-evidence blocks for a slot.
func (v View) NonEvidence(slot int) int {
	return v.count(slot+2, func(b *Block) bool { return b.Evidence == nil })
}

// NonVoters counts the authors of a block that does not vote, for the version
// of the leader block that has the fewest. An equivocator can be a voter too.
func (v View) NonVoters(slot int) int {
	fewest := v.Authors(slot + 1)
	for leader := v.NextVersion(slot, nil); leader != nil; leader = v.NextVersion(slot, leader) {
		fewest = min(fewest, v.count(slot+1, func(b *Block) bool { return b.Vote != leader }))
	}
	return fewest
}

// NextVersion returns the slot's leader block that follows after, or the first
// if after is nil. It returns nil when there are no more.
func (v View) NextVersion(slot int, after *Block) *Block {
	b := v.dag.first(slot)
	if after != nil {
		b = after.next
	}
	for leader := v.dag.Leader(slot); b != nil; b = b.next {
		if b.Author == leader && v.Has(b) {
			return b
		}
	}
	return nil
}

// FastCommit reports whether n-p validators voted for leader.
func (v View) FastCommit(leader *Block) bool {
	return !v.dag.Baseline && v.Voters(leader) >= v.dag.FastQuorum()
}

// SlowCommit reports whether a quorum made SP-certificates for leader.
func (v View) SlowCommit(leader *Block) bool { return v.Certifiers(leader) >= v.dag.Quorum() }

// SkipPattern reports whether each version has a quorum that does not vote for it.
func (v View) SkipPattern(slot int) bool { return v.NonVoters(slot) >= v.dag.Quorum() }

// DirectSkip reports the SP-skip pattern together with a quorum of Non-FP-evidence.
func (v View) DirectSkip(slot int) bool {
	return (v.dag.Baseline || v.NonEvidence(slot) >= v.dag.Quorum()) && v.SkipPattern(slot)
}

// Decision is the state of a slot. The zero value is undecided.
type Decision struct {
	Rule history.Rule
	// Block is nil for a skip.
	Block *Block
}

// Decided reports whether a rule applied.
func (d Decision) Decided() bool { return d.Rule != "" }

// Direct applies the direct rules to a slot.
func (v View) Direct(slot int) Decision {
	for leader := v.NextVersion(slot, nil); leader != nil; leader = v.NextVersion(slot, leader) {
		if v.FastCommit(leader) {
			return Decision{history.Fast, leader}
		}
		if v.SlowCommit(leader) {
			return Decision{history.Slow, leader}
		}
	}
	if v.DirectSkip(slot) {
		return Decision{Rule: history.DirectSkip}
	}
	return Decision{}
}

// LeaderConditions reports L1 and L2 for the creation of a block of the round.
func (v View) LeaderConditions(round int) (l1, l2 bool) {
	l1 = round <= 1 || v.NextVersion(round-1, nil) != nil
	if round <= 2 {
		return l1, true
	}
	for leader := v.NextVersion(round-2, nil); leader != nil; leader = v.NextVersion(round-2, leader) {
		if v.Voters(leader) >= v.dag.Quorum() {
			return l1, true
		}
	}
	return l1, v.SkipPattern(round - 2)
}
