package dag

import (
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Vertex is a block in the DAG, with what the rules derive from it. Its Block may
// be only a header: DAG.Whole has the messages.
type Vertex struct {
	*block.Block
	// Vote is the leader block of the previous round that it cites, or zero.
	Vote block.Digest
	// Tally counts its parents' votes for the leader of two rounds before.
	Tally Tally
	// From is the peer against whose limit on versions it counts, or Nobody.
	From int
	// Known is the peers that have it or were sent it.
	Known committee.Set

	ordered bool
	visit   uint64
	rival   *Vertex // the next version by the same author in the same round
	space   [1]Count
}

// Nobody stands where no peer applies.
const Nobody = -1

// Count is the votes for one version of a leader block.
type Count struct {
	Leader block.Digest
	Votes  int
}

// Tally has one Count for each version that got a vote. A valid block has one
// parent for each author, so these votes are by distinct authors.
type Tally []Count

func (t Tally) add(vote block.Digest) Tally {
	for i := range t {
		if t[i].Leader == vote {
			t[i].Votes++
			return t
		}
	}
	return append(t, Count{Leader: vote, Votes: 1})
}

// Split returns the votes for leader, and those for all its rivals together.
func (t Tally) Split(leader block.Digest) (votes, conflicting int) {
	for i := range t {
		if t[i].Leader == leader {
			votes = t[i].Votes
		} else {
			conflicting += t[i].Votes
		}
	}
	return votes, conflicting
}

// ExposesEquivocation reports whether the parents vote for two versions. A
// rival that is only reachable through a weak link exposes nothing.
func (t Tally) ExposesEquivocation() bool { return len(t) > 1 }
