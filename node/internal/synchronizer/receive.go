package synchronizer

import (
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// maxReports is how many refusals of one peer's blocks are recorded per round.
const maxReports = 8

// The reasons to refuse a block that may well be valid.
const (
	tooManyVersions block.Defect = "too-many-versions"
	tooManyOrphans  block.Defect = "too-many-orphans"
	tooFarAhead     block.Defect = "too-far-ahead"
)

// receiveFirst takes the first of a peer's blocks, and returns the others. After an
// invalid one it returns none: no honest peer sends such a block, so what came
// with it is not worth checking.
func (s *Synchronizer) receiveFirst(from int, blocks []*block.Block) (rest []*block.Block) {
	defer s.spendSince(from, s.Meter.Total)
	b := blocks[0]
	s.Meter.AddBlock(b)
	defect := s.receiveBlock(from, b)
	s.admitOrphans()
	s.makeRoom(from)
	if defect != block.Valid {
		s.reject(from, b, defect)
		return nil
	}
	return blocks[1:]
}

func (s *Synchronizer) receiveBlock(from int, b *block.Block) block.Defect {
	if v := s.dag.Vertex(&b.Ref); v != nil {
		s.dag.MarkKnown(v, from)
		return block.Valid
	}
	if defect := b.CheckParents(s.Committee); defect != block.Valid {
		return defect
	}
	if s.dag.Has(&b.Ref) {
		return block.Valid
	}
	known := s.orphans.byRef[b.Ref]
	if known != nil && known.block != nil && from != s.Self {
		s.hold(known, from)
		return block.Valid
	}
	if b.Round > s.dag.Highest()+s.Limits.Horizon {
		// For so long a gap, asking for whole rounds is cheaper.
		s.validator.Reached(limits.Horizon)
		s.dropped(from, b.Round)
		s.reject(from, b, tooFarAhead)
		return block.Valid
	}
	if !s.Meter.Verify(b, s.Verifier) {
		return block.BadSignature
	}
	isSponsor := s.followChain(b)
	v, missing := s.dag.Link(b)
	if v != nil {
		if from == s.Self || s.hasQuota(from, b.Ref) {
			return s.admit(v, from, false)
		}
		if known != nil && s.needed(known) {
			return s.admit(v, from, true)
		}
	}
	o := s.orphans.add(b, missing, s.dag.Highest())
	if isSponsor {
		o.sponsors.Add(b.Author)
	}
	s.sponsorAncestors(o)
	s.hold(o, from)
	return block.Valid
}

// hasQuota reports whether a peer may bring one more version of ref's author and
// round. The archive does not say who brought a block, so below the window every
// version counts against every peer.
func (s *Synchronizer) hasQuota(peer int, ref block.Ref) bool {
	if ref.Round > s.dag.Latest(ref.Author).Round {
		return true
	}
	count := 0
	if ref.Round >= s.dag.Floor() {
		for v := range s.dag.Versions(ref.Round, ref.Author) {
			if v.From == peer {
				count++
			}
		}
		return count < s.Limits.Versions
	}
	for _, stored := range s.archive.Refs(ref.Author, ref.Round, s.Limits.Versions) {
		if stored.Round == ref.Round {
			count++
		}
	}
	return count+s.dag.LateVersions(ref.Round, ref.Author) < s.Limits.Versions
}

// admit offers the validator a peer's block whose parents are all here. A block
// that is overQuota gets in only because a sponsor needs it.
func (s *Synchronizer) admit(v *dag.Vertex, from int, overQuota bool) block.Defect {
	if !overQuota {
		v.From = from
	}
	defect := s.validator.Admit(v)
	if defect == block.Valid {
		s.accepted(v)
		s.dag.MarkKnown(v, from)
		s.peers[from].usage.Stored += int64(len(v.Bytes()))
	}
	return defect
}

// accepted follows each addition to the DAG.
func (s *Synchronizer) accepted(v *dag.Vertex) {
	s.dag.MarkKnown(v, v.Author)
	s.relayLater(v)
	if o := s.orphans.byRef[v.Ref]; o != nil {
		s.resolve(o)
	}
}

// admitOrphans accepts the waiting blocks that may now enter the DAG.
func (s *Synchronizer) admitOrphans() {
	for i := 0; i < len(s.orphans.ready); i++ {
		if o := s.orphans.ready[i]; o.block != nil && len(o.missing) == 0 {
			s.admitOrphan(o)
		}
	}
	s.orphans.ready = emptied(s.orphans.ready)
}

func (s *Synchronizer) admitOrphan(o *orphan) {
	b, holders := o.block, o.holders.Members()
	from, overQuota := holders[0], true
	for _, holder := range holders {
		if s.hasQuota(holder, o.Ref) {
			from, overQuota = holder, false
			break
		}
	}
	if overQuota && !s.needed(o) {
		// It stays in the room, in case a sponsor comes to cite it.
		s.validator.Reached(limits.Versions)
		s.reject(from, b, tooManyVersions)
		return
	}
	v, _ := s.dag.Link(b)
	if defect := s.admit(v, from, overQuota); defect != block.Valid {
		s.reject(from, b, defect)
		s.releaseAll(o)
	}
}

// peerRefusals counts a peer's refused blocks that were recorded in this round.
type peerRefusals int

// NextRound lets more of each peer's refused blocks be recorded.
func (s *Synchronizer) NextRound() {
	for i := range s.peers {
		s.peers[i].refusals = 0
	}
}

func (s *Synchronizer) reject(from int, b *block.Block, defect block.Defect) {
	if p := &s.peers[from]; p.refusals < maxReports {
		p.refusals++
		s.validator.Refused(b, defect)
	}
}
