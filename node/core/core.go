package core

import (
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/commit"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
	"github.com/finwhale-bft/finwhale/node/internal/synchronizer"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// DefaultWindow is how many finished rounds a validator keeps in memory.
const DefaultWindow = 16

// Config is the fixed part of a validator.
type Config struct {
	Committee committee.Committee
	Self      int
	Signer    block.Signer
	Verifier  block.Verifier
	// Delta is the bound on delays after GST. The leader timeout is twice this.
	Delta time.Duration
	// MinRound keeps a cluster on a network with no delay from spinning.
	MinRound time.Duration
	// Window replaces DefaultWindow if it is positive.
	Window int
	Limits limits.Limits
	// Propose, if set, replaces the signing of each draft. It returns a block of
	// the draft's author and round that passes Check, or nil to be asked again in
	// the next step.
	Propose func(draft block.Draft) *block.Block
}

// Core is the honest validator.
type Core struct {
	Config
	archive Archive
	dag     *dag.DAG
	decider *commit.Decider
	state   State
	pace    pacemaker
	mempool mempool
	usage   usage
	peers   *synchronizer.Synchronizer
	// strays is those of this step, which the archive does not have yet.
	strays map[Stray]bool

	out       Output
	stepped   bool // out belongs to a finished step
	decisions []commit.Decision
}

// Connected implements Machine.
func (c *Core) Connected(peer int) {
	c.open()
	c.peers.Connected(peer)
}

// Receive implements Machine.
func (c *Core) Receive(from int, m *wire.Message) {
	c.open()
	c.peers.Receive(from, m)
}

// Step implements Machine.
func (c *Core) Step(now time.Duration) *Output {
	c.open()
	c.peers.BeginStep()
	if c.advance(now) {
		c.peers.BroadcastHistory()
	} else if !c.joined() {
		// It is reading a history, perhaps a long one, that its peers already have.
		c.peers.ForgetOldHistory()
	}
	c.decide()
	c.extendLog(now)
	c.peers.EndStep(now)
	c.usage.endStep()
	c.stepped = true
	return &c.out
}

// open starts a step if none is open. The last step's writes are stored by now,
// so memory can let go of them.
func (c *Core) open() {
	if !c.stepped {
		return
	}
	c.stepped, c.strays = false, nil
	if len(c.mempool.receipts) > 0 {
		clear(c.mempool.receipts)
	}
	c.dag.Evict(c.floor(c.pace.own.Round))
	w := &c.out.Writes
	*w = Writes{
		Blocks: emptied(w.Blocks), Ordered: w.Ordered[:0], Log: w.Log[:0],
		Submitted: emptied(w.Submitted), Receipts: w.Receipts[:0], Strays: w.Strays[:0],
	}
	c.out.Events, c.out.Sends = emptied(c.out.Events), emptied(c.out.Sends)
	c.out.Wake = Never
}

// emptied keeps a slice's space but not the blocks that it points to.
func emptied[T any](s []T) []T {
	clear(s)
	return s[:0]
}

// floor is the lowest round to keep in memory: a window below both the open slots
// and the rounds that the next own block depends on. Those count only while they
// are near. A validator that is further behind with its blocks, or may not sign
// yet, recalls them from the archive when it needs them. A Propose hook reads whole
// blocks, so under one they always count.
func (c *Core) floor(ownRound int) int {
	open := c.state.Slots + 1
	needed := min(open, ownRound-1)
	if c.Propose == nil {
		needed = max(needed, open-c.Window)
	}
	return max(0, needed-c.Window)
}

func (c *Core) wakeAt(t time.Duration) { c.out.Wake = min(c.out.Wake, t) }

func (c *Core) slot(round int) commit.Slot {
	return commit.Slot{Committee: c.Committee, DAG: c.dag, Round: round}
}

// Status implements Machine.
func (c *Core) Status() Status {
	return Status{
		Round: c.pace.own.Round, Highest: c.dag.Highest(), NextSlot: c.state.Slots + 1, LogLength: c.state.LogLength,
		Pending: len(c.mempool.txs), Orphans: c.peers.Orphans(), Joined: c.joined(), Backlogged: c.peers.Backlogged(),
	}
}

// Blocks returns the accepted blocks of a round that is still in memory, in
// order of arrival.
func (c *Core) Blocks(round int) []*block.Block {
	if round < c.dag.Floor() {
		return nil
	}
	vertices := c.dag.Round(round)
	blocks := make([]*block.Block, len(vertices))
	for i, v := range vertices {
		blocks[i] = c.dag.Whole(v)
	}
	return blocks
}

// Block returns an accepted block of any round, or nil.
func (c *Core) Block(ref block.Ref) *block.Block { return c.dag.Block(ref) }

// Footprint is the bytes of all blocks and messages held in memory.
func (c *Core) Footprint() int {
	total := c.mempool.bytes + c.peers.Footprint()
	for r := c.dag.Floor(); r <= c.dag.Highest(); r++ {
		for _, v := range c.dag.Round(r) {
			total += max(len(v.Bytes()), len(v.Parents)*block.RefSize) // it may be only a header
		}
	}
	return total
}
