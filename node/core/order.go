package core

import (
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
)

// decide marks the slots that this step's blocks decide.
func (c *Core) decide() {
	c.decisions = c.decider.Decide(emptied(c.decisions))
	for _, d := range c.decisions {
		e := Event{Type: history.Decide, Round: d.Round, Rule: d.Rule}
		if d.Leader != nil {
			e.Block = d.Leader.Block
		}
		c.out.Events = append(c.out.Events, e)
	}
}

// extendLog orders the commit sequence up to the first undecided slot. Reading old
// blocks from disk gets as much of a step as a peer does, and then goes on in the next.
func (c *Core) extendLog(now time.Duration) {
	w, end := &c.out.Writes, c.usage.meter.Total+c.Limits.Share()
	for c.dag.Ordering() || c.nextSlot() {
		if c.usage.meter.Total >= end {
			c.wakeAt(now)
			return
		}
		if ref, found := c.dag.OrderNext(); found {
			w.Ordered, w.State = append(w.Ordered, ref), &c.state
			c.deliver(c.dag.Block(ref))
		}
	}
}

// nextSlot counts the slots that are wholly in the log, and begins to order the
// next committed one. It reports false at an undecided slot.
func (c *Core) nextSlot() bool {
	for !c.dag.Ordering() {
		if done := c.decider.Next() - 1; done > c.state.Slots {
			c.state.Slots, c.out.Writes.State = done, &c.state
		}
		d, decided := c.decider.Pop()
		if !decided {
			return false
		}
		if d.Leader != nil {
			c.dag.BeginOrder(d.Leader.Ref)
		}
	}
	return true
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
