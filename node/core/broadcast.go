package core

import (
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// broadcastHistory is B1 and B2: each peer gets the blocks that it is not known
// to have. What a broken connection loses is made up for by a Sync.
func (c *Core) broadcastHistory() {
	unknown := 0
	for _, v := range c.fresh {
		v.Known.Add(c.Self)
		unknown += len(c.peers) - v.Known.Len()
	}
	space := make([]*block.Block, 0, unknown)
	for to := range c.peers {
		start := len(space)
		for _, v := range c.fresh {
			if !v.Known.Has(to) {
				space = append(space, v.Block)
			}
		}
		c.sendBlocks(to, wire.Push, space[start:])
	}
	for _, v := range c.fresh {
		v.Known = ^committee.Set(0)
	}
	c.fresh = emptied(c.fresh)
}

func (c *Core) sendBlocks(to int, kind wire.Kind, blocks []*block.Block) {
	for len(blocks) > 0 {
		n := wire.Fit(blocks)
		c.send(to, wire.Message{Kind: kind, Blocks: blocks[:n:n]})
		blocks = blocks[n:]
	}
}
