package checker

import (
	"cmp"
	"slices"
	"time"
)

// commit is a decided slot's place in the ordering.
type commit struct {
	round int
	// end is the length of the log once the slot is delivered.
	end int
}

// ordering returns the log that the decided slots give, and where each slot
// that adds to it ends.
func (c *Checker) ordering() (expected []uint32, commits []commit) {
	expected = make([]uint32, 0, c.messages.list.Len())
	for round := 1; round < c.slots.Len() && c.slots.At(round).decision.Decided(); round++ {
		leader := c.slots.At(round).decision.Block
		if leader == nil {
			continue
		}
		before := len(expected)
		for _, b := range c.dag.Order(leader) {
			for _, ref := range b.Txs {
				if m := c.messages.head(ref); m.ordered {
					c.coverage.add(coverDuplicate)
				} else {
					m.ordered = true
					expected = append(expected, ref)
				}
			}
		}
		if len(expected) > before {
			commits = append(commits, commit{round, len(expected)})
		}
	}
	return expected, commits
}

// logsFollowCommits is the part of the decisions check that requires each log
// to be the ordering of its validator's commit sequence.
func (c *Checker) logsFollowCommits() {
	expected, commits := c.ordering()
	if c.findings[decisions][conflict] != nil {
		return // there is no one commit sequence to compare with
	}
	slotOf := func(index uint64) int {
		i, _ := slices.BinarySearchFunc(commits, index+1, func(c commit, n uint64) int { return cmp.Compare(uint64(c.end), n) })
		return commits[i].round
	}
	for id := range c.honest.All() {
		v := &c.validators[id]
		var length uint64
		for _, cm := range commits {
			if cm.round <= v.stats.Decided {
				length = uint64(cm.end)
			}
		}
		for index, ref := range v.log.all() {
			if index < length && ref == expected[index] {
				continue
			}
			m := c.messages.at(ref)
			if index < length {
				c.fail(decisions, absence, max(m.deliveredAt, c.slots.At(slotOf(index)).markedAt[id]), func() *violation {
					return violated("validator %d's log is not the ordering of its commit sequence", id).at(slotOf(index), id).
						line("index %d   read: %s   slot %d gives: %s", index, m.long(), slotOf(index), c.messages.at(expected[index]).long())
				})
			} else if c.ended && v.stats.Decided >= v.excused && v.downSince == never {
				c.fail(decisions, absence, c.now, func() *violation {
					return violated("validator %d delivers a message that it has not committed", id).at(v.stats.Decided+1, id).
						line("index %d is %s, but its slots up to %d give %d messages", index, m, v.stats.Decided, length)
				})
			}
			break
		}
	}

	// Agreement covers a committed message that only some delivered.
	for index, ref := range expected {
		if c.messages.head(ref).deliveredBy != 0 {
			continue
		}
		round := slotOf(uint64(index))
		if t := c.sequencedAt(round); c.messages.delivered > 0 && c.due(t) {
			c.fail(decisions, absence, c.now, func() *violation {
				return violated("no log holds a message of the commit sequence").at(round, c.slots.At(round).decider).
					line("slot %d gives %s for index %d since %s", round, c.messages.at(ref), index, seconds(t))
			})
		}
		break
	}
}

// sequencedAt returns when some validator first had every slot up to round marked.
func (c *Checker) sequencedAt(round int) time.Duration {
	first := never
	for id := range c.honest.All() {
		var t time.Duration
		for r := 1; r <= round; r++ {
			if s := c.slots.At(r); s.marked.Has(id) {
				t = max(t, s.markedAt[id])
			} else {
				t = never
			}
		}
		first = min(first, t)
	}
	return first
}
