package checker

// compare notes whether v's log has left the common one. Logs that agree index
// by index cannot order two messages differently, so only the others need a search.
func (c *Checker) compare(v *validator, index uint64, ref uint32) {
	switch common := c.messages.common.at(index); {
	case common == 0:
		c.messages.common.set(index, ref)
	case !v.log.diverged && c.messages.head(common) != c.messages.head(ref):
		v.log.diverged, v.log.divergedAt = true, c.now
	}
	// With gaps, two logs can hold a message at different indexes and still
	// share no index at which to differ.
	if m := c.messages.at(ref); !v.log.diverged && m.delivered && m.index != index {
		v.log.diverged, v.log.divergedAt = true, c.now
	}
}

func (c *Checker) totalOrder() (Verdict, string) {
	for a := range c.honest.All() {
		if c.validators[a].log.diverged && c.findings[totalOrder][conflict] == nil {
			c.findInversion(&c.validators[a])
		}
	}
	if c.messages.delivered == 0 {
		return Inconclusive, "nothing was delivered"
	}
	return Pass, "all honest logs have one order"
}

// findInversion looks for two messages that a and another validator deliver in
// opposite orders. Where a log holds a message twice, the first counts.
func (c *Checker) findInversion(a *validator) {
	inA := make(map[*message]uint64, a.stats.Delivered)
	for index, ref := range a.log.all() {
		if _, again := inA[c.messages.head(ref)]; !again {
			inA[c.messages.head(ref)] = index
		}
	}
	for b := range c.honest.All() {
		var previous *message
		var previousIndex uint64
		seen := make([]bool, c.messages.list.Len()+1)
		for index, ref := range c.validators[b].log.all() {
			m := c.messages.head(ref)
			if _, shared := inA[m]; !shared || seen[m.head] {
				continue
			}
			seen[m.head] = true
			if previous != nil && inA[m] < inA[previous] {
				c.fail(totalOrder, conflict, a.log.divergedAt, func() *violation {
					return violated("validators %d and %d deliver two messages in opposite orders", min(a.id, b), max(a.id, b)).
						at(0, b, a.id).
						line("v%d: index %d %s, index %d %s", b, previousIndex, previous, index, m).
						line("v%d: index %d %s, index %d %s", a.id, inA[m], m, inA[previous], previous)
				})
				return
			}
			previous, previousIndex = m, index
		}
	}
}
