package checker

import (
	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// acknowledge takes an honest validator's word that it broadcast o under id.
func (c *Checker) acknowledge(v *validator, o *operation, id uint64) {
	ref := c.messages.intern(v.id, id, o.payload)
	m := c.messages.at(ref)
	if o.acked {
		if first := c.messages.at(o.message); first != m {
			c.fail(integrity, conflict, c.now, func() *violation {
				return violated("validator %d gives a retried message a second id", v.id).at(0, v.id).
					line("op %d: id %d at %s, id %d at %s", o.op, first.id, seconds(o.ackedAt), id, seconds(c.now))
			})
		}
		return
	}
	o.acked, o.ackedAt, o.message, o.payload = true, c.now, ref, m.payload
	v.stats.Acknowledged++
	// A message that was delivered before the client sent it is not this one.
	m.acknowledged = m.acknowledged || !m.delivered || m.deliveredAt >= o.invokedAt
	c.bind(v, ref, "acknowledges")
}

// bind requires that an (author, id) stands for one payload.
func (c *Checker) bind(v *validator, ref uint32, verb string) {
	head := c.messages.head(ref)
	if head.bound == 0 {
		head.bound = ref
	}
	if head.bound == ref {
		return
	}
	c.fail(integrity, conflict, c.now, func() *violation {
		first, earlier := c.messages.at(head.bound), "acknowledged"
		if first.delivered {
			earlier = "delivered"
		}
		return violated("%s stands for two payloads", head).at(0, v.id).
			line("%.24s was %s, then v%d %s %.24s at %s", first.payload, earlier, v.id, verb, c.messages.at(ref).payload, seconds(c.now))
	})
}

func (c *Checker) deliver(v *validator, e *history.Event) {
	ref := c.messages.intern(e.Author, e.ID, e.Payload)
	m, head := c.messages.at(ref), c.messages.head(ref)
	if before := v.log.at(e.Index); before != 0 {
		if before != ref {
			c.fail(integrity, conflict, c.now, func() *violation {
				return violated("validator %d's log changes on a second read", v.id).at(0, v.id).
					line("index %d   first: %s   at %s: %s", e.Index, c.messages.at(before).long(), seconds(c.now), m.long())
			})
		}
		return
	}
	if head.deliveredBy.Has(v.id) {
		c.fail(integrity, conflict, c.now, func() *violation {
			w := violated("validator %d delivers a message twice", v.id).at(0, v.id)
			for index, other := range v.log.all() {
				if c.messages.head(other) == head {
					return w.line("%s at index %d and at index %d, after %d restarts", m, index, e.Index, max(v.stats.Starts-1, 0))
				}
			}
			return w
		})
	} else if head.deliveredBy |= dag.Only(v.id); head.deliveredBy == c.honest {
		c.stats.Delivered++
		c.messages.lastEverywhere = c.now
	}
	c.bind(v, ref, "delivers")

	v.log.set(e.Index, ref)
	v.stats.Delivered++
	c.compare(v, e.Index, ref)
	if !m.delivered {
		m.delivered, m.deliveredAt, m.index = true, c.now, e.Index
		c.messages.delivered++
		if m.author >= 0 && m.author < c.dag.N {
			c.stats.Validators[m.author].Ordered++
		} else {
			c.fail(integrity, conflict, c.now, func() *violation {
				return violated("validator %d delivers %s, whose author is not in the committee", v.id, m).at(0, v.id)
			})
		}
	}
	if v.id == m.author && !m.homed {
		m.homed, m.homeAt = true, c.now
	}
}

type submission struct {
	node    int
	payload string
}

// integrity requires an operation behind each delivered message of an honest
// author. One whose outcome its client never learned accounts for one message.
func (c *Checker) integrity() (Verdict, string) {
	var unexplained []uint32
	var candidates map[submission][]*operation
	for i := range c.messages.list.Len() {
		if m := c.messages.list.At(i); m.delivered && !m.acknowledged && c.honest.Has(m.author) {
			unexplained = append(unexplained, uint32(i+1))
			put(&candidates, submission{m.author, m.payload}, nil)
		}
	}
	for i := 0; len(unexplained) > 0 && i < c.operations.list.Len(); i++ {
		o := c.operations.list.At(i)
		key := submission{o.node, o.payload}
		if others, wanted := candidates[key]; wanted {
			candidates[key] = append(others, o)
		}
	}
	for _, ref := range unexplained {
		m := c.messages.at(ref)
		key := submission{m.author, m.payload}
		candidates[key] = c.account(ref, candidates[key])
	}
	if c.messages.delivered == 0 {
		return Inconclusive, "nothing was delivered"
	}
	return Pass, "each message was submitted, and is delivered once and unchanged"
}

// account gives a message to the first operation that can explain it, and
// returns the operations that are left.
func (c *Checker) account(ref uint32, ops []*operation) []*operation {
	m := c.messages.at(ref)
	var last *operation
	for i, o := range ops {
		if o.invokedAt > m.deliveredAt {
			break
		}
		if last = o; o.message == 0 && !o.refused() {
			o.message = ref
			return ops[i:]
		}
	}
	c.fail(integrity, absence, m.deliveredAt, func() *violation {
		var w *violation
		switch {
		case last == nil:
			w = violated("%s is delivered but was never submitted", m)
		case last.refused():
			w = violated("%s is delivered though validator %d refused it", m, m.author).line("op %d", last.op)
		default:
			w = violated("one submission is delivered under two ids").line("op %d is also %s", last.op, c.messages.at(last.message))
		}
		return w.at(0, m.author).line("index %d at %s: %s", m.index, seconds(m.deliveredAt), m.long())
	})
	return nil
}
