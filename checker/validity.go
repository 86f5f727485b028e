package checker

import "fmt"

func (c *Checker) validity() (Verdict, string) {
	var everywhere, pending int
	for i := range c.operations.list.Len() {
		o := c.operations.list.At(i)
		if !o.acked {
			continue
		}
		m, have := c.messages.at(o.message), c.messages.head(o.message).deliveredBy
		if !m.delivered {
			have = 0 // another payload took its id
		}
		switch {
		case have == c.honest:
			everywhere++
		case !c.due(o.ackedAt):
			pending++
		default:
			c.fail(validity, absence, max(o.ackedAt, c.gst)+c.grace, func() *violation {
				lacking := &c.validators[(c.honest &^ have).First()]
				return violated("validator %d never delivers a message that validator %d acknowledged", lacking.id, o.node).
					at(0, o.node, lacking.id).
					line("op %d was acknowledged as %s at %s; %d of %d honest logs hold it", o.op, m, seconds(o.ackedAt), have.Len(), c.honest.Len()).
					line("v%d: %s, and it decided up to slot %d", lacking.id, lacking.log.extent(), lacking.stats.Decided)
			})
		}
	}
	switch {
	case !c.ended:
		return Inconclusive, "the history has no end, so nothing is due"
	case pending > 0:
		return Inconclusive, fmt.Sprintf("%d acknowledged messages are not delivered everywhere, and not yet due", pending)
	case everywhere == 0:
		return Inconclusive, "no acknowledged message was delivered everywhere"
	}
	return Pass, "every acknowledged message was delivered everywhere"
}
