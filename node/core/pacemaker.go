package core

import (
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/internal/work"
)

// maxCreated bounds the own blocks of one step, for a validator that is far behind.
const maxCreated = 256

type pacemaker struct {
	own       block.Ref // the last block created
	createdAt time.Duration
	entered   bool          // it has advanced to the round after own
	deadline  time.Duration // of the leader timeout in that round
	cited     []int         // by author, the highest round that an own block cites
}

func (c *Core) timeout() time.Duration { return 2 * c.Delta }

// advance enters rounds and creates blocks as far as it can, and reports whether
// it did either. Each round follows an own block in the one before (A2), also
// while catching up: jumping rounds is a known way to lose liveness.
func (c *Core) advance(now time.Duration) (moved bool) {
	for p, created := &c.pace, 0; c.joined(); created++ {
		if created == maxCreated {
			c.wakeAt(now)
			break
		}
		round := p.own.Round + 1
		c.dag.Recall(round-2, round)
		if !p.entered {
			if !c.enoughParents(round - 1) {
				break
			}
			p.entered, p.deadline, moved = true, now+c.timeout(), true
		}
		trigger := c.trigger(round, now)
		if trigger == "" || !c.create(round, trigger) {
			break
		}
		p.entered, p.createdAt, moved = false, now, true
	}
	return moved
}

// enoughParents is A1', or A1 for the other protocols: round has the parents for a
// valid block, even if the previous leader's must be left out.
func (c *Core) enoughParents(round int) bool {
	if c.dag.Authors(round).Len() < c.Committee.ParentQuorum() {
		return false
	}
	if !c.needsEveryAuthor(round) {
		return true
	}
	_, consistent := c.favorite(round, true)
	return consistent
}

// needsEveryAuthor reports whether round has exactly n-f authors and the previous
// leader is one of them, so that its block cannot be spared.
func (c *Core) needsEveryAuthor(round int) bool {
	authors := c.dag.Authors(round)
	return c.Committee.RequiresLeaderConsistency() && round >= 2 &&
		authors.Len() == c.Committee.ParentQuorum() && authors.Has(c.Committee.Leader(round-1))
}

// trigger names the condition under which the block of round is due, or sets the
// timer and returns "".
func (c *Core) trigger(round int, now time.Duration) string {
	behind := c.dag.Authors(round).Len() >= c.Committee.ParentQuorum()
	if c.hasLeader(round-1) && c.hasVerdictOnVotes(round-2) {
		earliest := c.pace.createdAt + c.MinRound
		if now >= earliest || behind {
			return "C1"
		}
		c.wakeAt(earliest)
	}
	switch {
	case behind:
		return "C3"
	case now >= c.pace.deadline:
		return "C2"
	}
	c.wakeAt(c.pace.deadline)
	return ""
}

// hasLeader is L1.
func (c *Core) hasLeader(round int) bool {
	return round < 1 || c.dag.Authors(round).Has(c.Committee.Leader(round))
}

// hasVerdictOnVotes is L2: a quorum votes for a block of the slot, or none can.
func (c *Core) hasVerdictOnVotes(round int) bool {
	if round < 1 {
		return true
	}
	slot := c.slot(round)
	for leader := range slot.Proposals() {
		if slot.Voters(leader) >= c.Committee.Quorum() {
			return true
		}
	}
	return slot.SkipPattern()
}

// create makes the block of round. It is durable before it is sent: otherwise a
// crash could make this validator sign the round again.
func (c *Core) create(round int, trigger string) bool {
	draft := block.Draft{Author: c.Self, Round: round, Parents: c.selectParents(round), Txs: c.nextMessages()}
	var b *block.Block
	if c.Propose == nil {
		b = block.Sign(draft, c.Signer)
	} else if b = c.Propose(draft); b == nil {
		return false
	}
	c.usage.meter.Add(work.PerSignature)
	c.usage.meter.AddBlock(b)
	if len(draft.Txs) > 0 {
		c.state.Proposed = c.mempool.take(len(draft.Txs))
		c.out.Writes.State = &c.state
	}
	c.pace.own = b.Ref
	for _, parent := range b.Parents {
		c.pace.cited[parent.Author] = max(c.pace.cited[parent.Author], parent.Round)
	}
	c.peers.NextRound()
	// Allies hold each other's keys, so a Byzantine block may be here already.
	if !c.dag.Has(&b.Ref) {
		v, _ := c.dag.Link(b)
		c.accept(v, trigger)
		c.peers.Created(v)
	}
	c.out.Writes.Sync = true
	return true
}
