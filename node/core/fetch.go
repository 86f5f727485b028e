package core

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// fetchMissing asks each peer for the missing parents of the orphans that it
// sent. It asks once per connection: an honest peer has them and answers.
func (c *Core) fetchMissing() {
	if !c.orphans.changed {
		return
	}
	c.orphans.changed = false
	for to := range c.peers {
		p := &c.peers[to]
		// A parent that is itself an orphan is still asked of a peer that has not
		// sent it, since those that did may never supply its parents.
		needless := func(ref block.Ref) bool {
			parent := c.orphans.byRef[ref]
			return !c.orphans.wants(ref) || parent != nil && parent.holders.Has(to)
		}
		p.fetching = slices.DeleteFunc(p.fetching, needless)
		asked := len(p.fetching)
		for _, o := range c.orphans.list {
			if !o.holders.Has(to) {
				continue
			}
			for _, ref := range o.missing {
				if len(p.fetching) < wire.MaxRefs && !needless(ref) && !slices.Contains(p.fetching, ref) {
					p.fetching = append(p.fetching, ref)
				}
			}
		}
		if len(p.fetching) > asked {
			c.send(to, wire.Message{Kind: wire.Fetch, Refs: slices.Clone(p.fetching[asked:])})
		}
	}
}

func (c *Core) answerFetch(from int, refs []block.Ref) {
	var blocks []*block.Block
	for _, ref := range slices.SortedFunc(slices.Values(refs), block.Compare) {
		if ref.Round < 1 {
			continue
		}
		if b := c.dag.Block(ref); b != nil {
			blocks = append(blocks, b)
		}
	}
	c.sendBlocks(from, wire.Reply, blocks)
}
