package checks

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// logsFollowCommits is the part of the decisions check that requires each log
// to be the ordering of its validator's commit sequence.
func (c *decisions) logsFollowCommits() {
	if c.first[conflict] != nil {
		return // there is no one commit sequence to compare with
	}
	for id := range c.run.Honest.All() {
		c.logIsPrefix(&c.run.Validators[id])
	}
	c.commitsAreDelivered()
}

// logIsPrefix compares v's log with the ordering, up to the first difference.
func (c *decisions) logIsPrefix(v *view.Validator) {
	ordering := &c.run.Ordering
	length := ordering.LengthAt(v.Decided)
	for index, ref := range v.Log.All() {
		if index < length && ref == ordering.Log[index] {
			continue
		}
		m := c.run.Messages.At(ref)
		if index < length {
			slot, expected := ordering.SlotOf(index), c.run.Messages.At(ordering.Log[index])
			c.fail(absence, max(m.DeliveredAt, c.run.Slot(slot).MarkedAt[v.ID]), func() *Violation {
				return violated("validator %d's log is not the ordering of its commit sequence", v.ID).at(slot, v.ID).
					line("index %d   read: %s   slot %d gives: %s", index, m.Long(), slot, expected.Long())
			})
		} else if allMarksKnown := c.run.Ended && v.Decided >= v.Excused && !v.Down(); allMarksKnown {
			c.fail(absence, c.run.Now, func() *Violation {
				return violated("validator %d delivers a message that it has not committed", v.ID).at(v.Decided+1, v.ID).
					line("index %d is %s, but its slots up to %d give %d messages", index, m, v.Decided, length)
			})
		}
		return
	}
}

// commitsAreDelivered looks for a committed message that no log holds. Agreement
// covers one that only some delivered.
func (c *decisions) commitsAreDelivered() {
	ordering := &c.run.Ordering
	index := slices.IndexFunc(ordering.Log, func(ref view.Ref) bool { return c.run.Messages.Head(ref).DeliveredBy == 0 })
	if index < 0 || c.run.Messages.Delivered == 0 {
		return
	}
	round := ordering.SlotOf(uint64(index))
	if since := c.sequencedAt(round); c.run.Due(since) {
		c.fail(absence, c.run.Now, func() *Violation {
			return violated("no log holds a message of the commit sequence").at(round, c.run.Slot(round).Decider).
				line("slot %d gives %s for index %d since %s", round, c.run.Messages.At(ordering.Log[index]), index, seconds(since))
		})
	}
}

// sequencedAt returns when some validator first had every slot up to round marked.
func (c *decisions) sequencedAt(round int) time.Duration {
	first := view.Never
	for id := range c.run.Honest.All() {
		var t time.Duration
		for r := 1; r <= round; r++ {
			if s := c.run.Slot(r); s.Marked.Has(id) {
				t = max(t, s.MarkedAt[id])
			} else {
				t = view.Never
			}
		}
		first = min(first, t)
	}
	return first
}
