package checks

import "github.com/finwhale-bft/finwhale/checker/internal/view"

// Integrity names the check that each message was submitted, and is delivered
// once and unchanged.
const Integrity = "integrity"

type integrity struct {
	findings
	run *view.Run
	// bound holds, by the Ref of a head, the first of its payloads that was
	// acknowledged or delivered.
	bound []view.Ref
}

func newIntegrity(run *view.Run) property {
	c := &integrity{run: run}
	run.On.Acknowledging.Add(c.acknowledge)
	run.On.Delivering.Add(c.deliver)
	return c
}

func (c *integrity) acknowledge(v *view.Validator, a view.Acknowledgment) {
	switch {
	case !a.Acked:
		c.bind(v, a.Ref, "acknowledges")
	case a.Message != a.Ref:
		c.fail(conflict, c.run.Now, func() *Violation {
			first, second := c.run.Messages.At(a.Message), c.run.Messages.At(a.Ref)
			return violated("validator %d gives a retried message a second id", v.ID).at(0, v.ID).
				line("op %d: id %d at %s, id %d at %s", a.Op, first.ID, seconds(a.AckedAt), second.ID, seconds(c.run.Now))
		})
	}
}

// bind requires that an (author, id) stands for one payload.
func (c *integrity) bind(v *view.Validator, ref view.Ref, verb string) {
	m := c.run.Messages.At(ref)
	for len(c.bound) <= int(m.Head) {
		c.bound = append(c.bound, 0)
	}
	if c.bound[m.Head] == 0 {
		c.bound[m.Head] = ref
	}
	if c.bound[m.Head] == ref {
		return
	}
	c.fail(conflict, c.run.Now, func() *Violation {
		first, earlier := c.run.Messages.At(c.bound[m.Head]), "acknowledged"
		if first.Delivered {
			earlier = "delivered"
		}
		return violated("%s stands for two payloads", m).at(0, v.ID).
			line("%.24s was %s, then v%d %s %.24s at %s", first.Payload, earlier, v.ID, verb, m.Payload, seconds(c.run.Now))
	})
}

func (c *integrity) deliver(v *view.Validator, d view.Delivery) {
	messages, now := &c.run.Messages, c.run.Now
	m := messages.At(d.Ref)
	if d.Before != 0 {
		if d.Before != d.Ref {
			c.fail(conflict, now, func() *Violation {
				return violated("validator %d's log changes on a second read", v.ID).at(0, v.ID).
					line("index %d   first: %s   at %s: %s", d.Index, messages.At(d.Before).Long(), seconds(now), m.Long())
			})
		}
		return
	}
	if messages.At(m.Head).DeliveredBy.Has(v.ID) {
		c.deliveredTwice(v, m, d.Index)
	}
	c.bind(v, d.Ref, "delivers")
	if m.Author < 0 || m.Author >= c.run.DAG.N {
		c.fail(conflict, now, func() *Violation {
			return violated("validator %d delivers %s, whose author is not in the committee", v.ID, m).at(0, v.ID)
		})
	}
}

func (c *integrity) deliveredTwice(v *view.Validator, m *view.Message, again uint64) {
	c.fail(conflict, c.run.Now, func() *Violation {
		w := violated("validator %d delivers a message twice", v.ID).at(0, v.ID)
		for index, other := range v.Log.All() {
			if c.run.Messages.At(other).Head == m.Head {
				return w.line("%s at index %d and at index %d, after %d restarts", m, index, again, v.Restarts())
			}
		}
		return w
	})
}

// conclude requires an operation behind each delivered message of an honest author.
func (c *integrity) conclude() (Status, string) {
	for _, u := range c.run.Messages.Unexplained {
		c.fail(absence, u.DeliveredAt, func() *Violation {
			var w *Violation
			switch o := u.Nearest; {
			case o == nil:
				w = violated("%s is delivered but was never submitted", u.Message)
			case o.Refused():
				w = violated("%s is delivered though validator %d refused it", u.Message, u.Author).line("op %d", o.Op)
			default:
				w = violated("one submission is delivered under two ids").line("op %d is also %s", o.Op, c.run.Messages.At(o.Message))
			}
			return w.at(0, u.Author).line("index %d at %s: %s", u.Index, seconds(u.DeliveredAt), u.Long())
		})
	}
	if c.run.Messages.Delivered == 0 {
		return Unproved, "nothing was delivered"
	}
	return Holds, "each message was submitted, and delivered once, unchanged"
}
