package core

import (
	"math/bits"
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Each peer has its own room for orphans, so that a flood crowds out only the
// flooder's blocks.
const (
	maxOrphans     = 256
	maxOrphanBytes = 8 << 20
)

// orphan is a signed block that waits for parents.
type orphan struct {
	*block.Block
	from    int           // the peer that brought it unasked, if any
	holders committee.Set // the peers that sent it, and so claim to have its parents
	missing []block.Ref
}

type orphans struct {
	list    []*orphan // in order of arrival
	byRef   map[block.Ref]*orphan
	waiters map[block.Ref][]*orphan // by missing parent
	ready   []*orphan               // those that miss nothing any more
	changed bool                    // there may be something new to fetch
}

func (s *orphans) wants(ref block.Ref) bool { return len(s.waiters[ref]) > 0 }

func (s *orphans) add(b *block.Block, from int, missing []block.Ref) *orphan {
	if s.byRef == nil {
		s.byRef, s.waiters = map[block.Ref]*orphan{}, map[block.Ref][]*orphan{}
	}
	o := &orphan{Block: b, from: from, missing: missing}
	s.list, s.byRef[b.Ref] = append(s.list, o), o
	for _, ref := range missing {
		s.waiters[ref] = append(s.waiters[ref], o)
	}
	return o
}

func (s *orphans) remove(o *orphan) {
	isIt := func(other *orphan) bool { return other == o }
	s.list = slices.DeleteFunc(s.list, isIt)
	delete(s.byRef, o.Ref)
	for _, ref := range o.missing {
		if s.waiters[ref] = slices.DeleteFunc(s.waiters[ref], isIt); len(s.waiters[ref]) == 0 {
			delete(s.waiters, ref)
		}
	}
}

// arrived tells the orphans that wait for ref that it is in the DAG.
func (s *orphans) arrived(ref block.Ref) {
	if len(s.waiters) == 0 {
		return
	}
	for _, o := range s.waiters[ref] {
		s.changed = true
		if o.missing = slices.DeleteFunc(o.missing, func(r block.Ref) bool { return r == ref }); len(o.missing) == 0 {
			s.ready = append(s.ready, o)
		}
	}
	delete(s.waiters, ref)
}

// hold charges o to a peer that sent it. Over the limit, the peer's highest
// orphan goes, as it is the furthest from use; a Sync brings it back later.
func (c *Core) hold(o *orphan, from int) {
	if o.holders.Has(from) {
		return
	}
	p := &c.peers[from]
	o.holders.Add(from)
	p.orphans++
	p.orphanBytes += len(o.Bytes())
	c.orphans.changed = true
	for p.orphans > maxOrphans || p.orphanBytes > maxOrphanBytes {
		var highest *orphan
		for _, other := range c.orphans.list {
			if other.holders.Has(from) && (highest == nil || other.Round >= highest.Round) {
				highest = other
			}
		}
		p.ahead = true
		c.release(highest, from)
		c.reject(from, highest.Block, tooManyOrphans)
	}
}

func (c *Core) release(o *orphan, holder int) {
	c.peers[holder].orphans--
	c.peers[holder].orphanBytes -= len(o.Bytes())
	if o.holders.Remove(holder); o.holders == 0 {
		c.orphans.remove(o)
	}
}

// admitOrphans accepts the orphans whose parents have all arrived.
func (c *Core) admitOrphans() {
	for i := 0; i < len(c.orphans.ready); i++ {
		o := c.orphans.ready[i]
		var holder int
		for o.holders != 0 {
			holder = bits.TrailingZeros64(uint64(o.holders))
			c.release(o, holder)
		}
		v, _ := c.dag.Link(o.Block)
		v.From = o.from
		if defect := c.admit(v, holder); defect != block.Valid {
			c.reject(holder, o.Block, defect)
		}
	}
	c.orphans.ready = emptied(c.orphans.ready)
}
