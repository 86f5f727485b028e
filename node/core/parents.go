package core

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
)

// selectParents picks one block per author for a block of round. Whatever the
// trigger, it cites the leader and the votes that L2 counts if it holds them.
func (c *Core) selectParents(round int) []block.Ref {
	previous := round - 1
	favorite, _ := c.favorite(previous, c.needsEveryAuthor(previous))
	// Only an equivocator gives a choice between a vote and none.
	hasRivals := len(c.dag.Round(previous)) > c.dag.Authors(previous).Len()
	abstain := round >= 3 && hasRivals && c.slot(round-2).SkipPattern()
	var (
		parents = make([]block.Ref, 0, c.Committee.Size())
		cited   committee.Set
		vote    block.Digest
		exposed bool
	)
	for author := range c.Committee.Size() {
		v := c.bestVersion(previous, author, favorite, abstain)
		if v == nil {
			continue
		}
		parents = append(parents, v.Ref)
		cited.Add(author)
		if v.Vote != (block.Digest{}) {
			exposed = exposed || vote != block.Digest{} && vote != v.Vote
			vote = v.Vote
		}
	}
	if exposed && c.Committee.RequiresLeaderConsistency() {
		equivocator := c.Committee.Leader(round - 2)
		parents = slices.DeleteFunc(parents, func(p block.Ref) bool { return p.Author == equivocator })
		if equivocator == c.Self {
			parents = append(parents, c.ownGrandparent())
		}
	}
	return c.appendWeakLinks(parents, round, cited)
}

// favorite returns the version of the previous leader's block that has the most
// voters in round. With unanimous, it considers only versions for which each
// author has a block that votes for no rival, and reports whether that makes a
// leader-consistent set.
func (c *Core) favorite(round int, unanimous bool) (best block.Digest, consistent bool) {
	if round < 2 {
		return best, true
	}
	slot, most, proposals := c.slot(round-1), -1, 0
	for leader := range slot.Proposals() {
		proposals++
		var agreeable committee.Set
		for _, v := range c.dag.Round(round) {
			if v.Vote == leader.Digest || v.Vote == (block.Digest{}) {
				agreeable.Add(v.Author)
			}
		}
		if voters := slot.Voters(leader); voters > most && (!unanimous || agreeable == c.dag.Authors(round)) {
			best, most = leader.Digest, voters
		}
	}
	return best, most >= 0 || proposals == 0
}

// bestVersion picks among author's blocks of round. A vote for a rival of the
// favorite is the last choice.
func (c *Core) bestVersion(round, author int, favorite block.Digest, abstain bool) (best *dag.Vertex) {
	bestRank := -1
	for v := range c.dag.Versions(round, author) {
		rank := 0
		if abstains := v.Vote == (block.Digest{}); abstains || v.Vote == favorite {
			rank = 2
			if abstains == abstain {
				rank = 4
			}
		}
		if v.Ref == c.pace.own {
			rank++
		}
		if rank > bestRank {
			best, bestRank = v, rank
		}
	}
	return best
}

// ownGrandparent stands in as the own parent when this validator is itself the
// exposed equivocator, as one that lost its disk can be.
func (c *Core) ownGrandparent() block.Ref {
	parents := c.dag.Block(c.pace.own).Parents
	return parents[slices.IndexFunc(parents, func(p block.Ref) bool { return p.Author == c.Self })]
}

// appendWeakLinks cites the latest block of each author that has no parent in the
// previous round, once. Without them a slow validator would never be ordered.
func (c *Core) appendWeakLinks(parents []block.Ref, round int, cited committee.Set) []block.Ref {
	for author := range c.Committee.Size() {
		latest := c.dag.Latest(author)
		isOld, citedBefore := latest.Round < round-1, latest.Round <= c.pace.cited[author]
		if isOld && !citedBefore && !cited.Has(author) {
			parents = append(parents, latest)
		}
	}
	return parents
}
