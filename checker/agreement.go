package checker

func (c *Checker) agreement() (Verdict, string) {
	for i := range c.messages.list.Len() {
		m := c.messages.list.At(i)
		have := c.messages.at(m.head).deliveredBy
		if !m.delivered || have == c.honest || !c.due(m.deliveredAt) {
			continue
		}
		c.fail(agreement, absence, max(m.deliveredAt, c.gst)+c.grace, func() *violation {
			lacking := &c.validators[(c.honest &^ have).First()]
			return violated("validator %d never delivers a message that validator %d delivered", lacking.id, have.First()).
				at(lacking.stats.Decided+1, have.First(), lacking.id).
				line("%s was read at index %d at %s", m, m.index, seconds(m.deliveredAt)).
				line("v%d: %s, and it decided up to slot %d", lacking.id, lacking.log.extent(), lacking.stats.Decided)
		})
	}
	switch {
	case !c.ended:
		return Inconclusive, "the history has no end, so nothing is due"
	case c.stats.Delivered == 0:
		return Inconclusive, "no message was delivered everywhere"
	}
	return Pass, "what one honest validator delivered, all did when due"
}
