package core

import (
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
)

// decide marks the slots that this step's blocks decide, and extends the log up
// to the first undecided one.
func (c *Core) decide() {
	c.decisions = c.decider.Decide(emptied(c.decisions))
	for _, d := range c.decisions {
		e := Event{Type: history.Decide, Round: d.Round, Rule: d.Rule}
		if d.Leader != nil {
			e.Block = d.Leader.Block
		}
		c.out.Events = append(c.out.Events, e)
	}
	w := &c.out.Writes
	for d, ok := c.decider.Pop(); ok; d, ok = c.decider.Pop() {
		c.state.Slots, w.State = d.Round, &c.state
		if d.Leader == nil {
			continue
		}
		start := len(w.Ordered)
		w.Ordered = c.dag.Order(d.Leader.Ref, w.Ordered)
		for _, ref := range w.Ordered[start:] {
			c.deliver(c.dag.Block(ref))
		}
	}
}

// deliver appends b's messages to the log. An entry is durable before it is served.
func (c *Core) deliver(b *block.Block) {
	segment := Segment{Index: c.state.LogLength, Block: b.Ref}
	for i, tx := range b.Txs {
		if c.firstDelivery(b.Author, tx.ID) {
			c.state.LogLength++
		} else {
			segment.Skipped = append(segment.Skipped, i)
		}
	}
	if w := &c.out.Writes; c.state.LogLength > segment.Index {
		w.Log, w.Sync = append(w.Log, segment), true
	}
}

// firstDelivery is the duplicate filter: it reports whether (author, id) is new,
// and remembers it.
func (c *Core) firstDelivery(author int, id uint64) bool {
	stray, inSequence := Stray{Author: author, ID: id}, &c.state.Delivered[author]
	if deliveredInSequence := id >= 1 && id <= *inSequence; deliveredInSequence || c.deliveredOutOfSequence(stray) {
		return false
	}
	if id == *inSequence+1 {
		*inSequence = id
		return true
	}
	if c.strays == nil {
		c.strays = map[Stray]bool{}
	}
	c.strays[stray] = true
	c.state.Straying.Add(author)
	c.out.Writes.Strays = append(c.out.Writes.Strays, stray)
	return true
}

func (c *Core) deliveredOutOfSequence(message Stray) bool {
	return c.state.Straying.Has(message.Author) && (c.strays[message] || c.archive.HasStray(message))
}
