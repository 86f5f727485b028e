package core

import (
	"errors"
	"fmt"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
)

const (
	// maxVersions is how many blocks of one author and round a peer may bring
	// unasked. A version that another block needs always gets in.
	maxVersions = 3
	// horizon is how far above the DAG a block may be and still wait for parents.
	// Beyond it, asking for whole rounds is cheaper.
	horizon = 16
	// maxReports is how many refusals of one peer's blocks are recorded per round.
	maxReports = 8
)

// The reasons to drop a block that may well be valid.
const (
	tooManyVersions block.Defect = "too-many-versions"
	tooManyOrphans  block.Defect = "too-many-orphans"
	tooFarAhead     block.Defect = "too-far-ahead"
)

// receiveBlocks stops at the first invalid block: no honest peer sends one, so
// the rest of the message is not worth checking.
func (c *Core) receiveBlocks(from int, blocks []*block.Block) {
	for _, b := range blocks {
		if defect := c.receiveBlock(from, b); defect != block.Valid {
			c.reject(from, b, defect)
			return
		}
	}
}

func (c *Core) receiveBlock(from int, b *block.Block) block.Defect {
	if v := c.dag.Vertex(&b.Ref); v != nil {
		c.dag.MarkKnown(v, from)
		return block.Valid
	}
	if defect := b.CheckParents(c.Committee); defect != block.Valid {
		return defect
	}
	if c.dag.Has(&b.Ref) {
		return block.Valid
	}
	if o := c.orphans.byRef[b.Ref]; o != nil {
		c.hold(o, from)
		return block.Valid
	}
	if b.Round > c.dag.Highest()+horizon {
		c.peers[from].ahead = true
		c.reject(from, b, tooFarAhead)
		return block.Valid
	}
	introducer := from
	if c.orphans.wants(b.Ref) {
		introducer = dag.Nobody
	} else if c.versionsFrom(from, b) >= maxVersions {
		c.reject(from, b, tooManyVersions)
		return block.Valid
	}
	if !b.SignedByAuthor(c.Verifier) {
		return block.BadSignature
	}
	v, missing := c.dag.Link(b)
	if v == nil {
		c.hold(c.orphans.add(b, introducer, missing), from)
		return block.Valid
	}
	v.From = introducer
	if defect := c.admit(v, from); defect != block.Valid {
		return defect
	}
	c.admitOrphans()
	return block.Valid
}

// versionsFrom counts the rivals of b that peer has brought. The archive does
// not say who brought a block, so below the window every rival counts.
func (c *Core) versionsFrom(peer int, b *block.Block) int {
	count := 0
	for v := range c.dag.Versions(b.Round, b.Author) {
		if v.From == peer {
			count++
		}
	}
	for _, o := range c.orphans.list {
		if o.from == peer && o.Round == b.Round && o.Author == b.Author {
			count++
		}
	}
	if b.Round < c.dag.Floor() && b.Round <= c.dag.Latest(b.Author).Round {
		count += c.dag.LateVersions(b.Round, b.Author)
		for _, ref := range c.archive.Refs(b.Author, b.Round, maxVersions) {
			if ref.Round == b.Round {
				count++
			}
		}
	}
	return count
}

// admit accepts a peer's block, whose parents are all here, if it is valid.
func (c *Core) admit(v *dag.Vertex, from int) block.Defect {
	defect := v.CheckLeaderConsistency(c.Committee, v.Tally.ExposesEquivocation())
	if defect == block.Valid {
		c.accept(v, "")
		c.dag.MarkKnown(v, from)
		if v.Author == c.Self {
			c.adopt(v.Block)
		}
	}
	return defect
}

// accept adds v to the DAG. Trigger is empty unless this validator just made it.
func (c *Core) accept(v *dag.Vertex, trigger string) {
	c.dag.Add(v)
	c.dag.MarkKnown(v, v.Author)
	c.decider.Touch(v.Round)
	c.orphans.arrived(v.Ref)
	c.fresh = append(c.fresh, v)
	c.out.Writes.Blocks = append(c.out.Writes.Blocks, v.Block)
	c.out.Events = append(c.out.Events, Event{Type: history.Accept, Block: v.Block, Kind: trigger})
}

func (c *Core) reject(from int, b *block.Block, defect block.Defect) {
	if p := &c.peers[from]; p.reports < maxReports {
		p.reports++
		c.out.Events = append(c.out.Events, Event{Type: history.Reject, Block: b, Kind: string(defect)})
	}
}

// Check says why b, if rightly signed, could not enter the DAG now.
func (c *Core) Check(b *block.Block) error {
	defect := b.CheckParents(c.Committee)
	if defect == block.Valid {
		v, missing := c.dag.Link(b)
		if v == nil {
			return fmt.Errorf("its parent by validator %d in round %d is not in the DAG", missing[0].Author, missing[0].Round)
		}
		defect = b.CheckLeaderConsistency(c.Committee, v.Tally.ExposesEquivocation())
	}
	if defect != block.Valid {
		return errors.New(string(defect))
	}
	return nil
}
