package synchronizer

import (
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// maxReports is how many refusals of one peer's blocks are recorded per round.
const maxReports = 8

// The reasons to drop a block that may well be valid.
const (
	tooManyVersions block.Defect = "too-many-versions"
	tooManyOrphans  block.Defect = "too-many-orphans"
	tooFarAhead     block.Defect = "too-far-ahead"
)

// receiveBlocks stops at the first invalid block: no honest peer sends one, so
// the rest of the message is not worth checking.
func (s *Synchronizer) receiveBlocks(from int, blocks []*block.Block) {
	for _, b := range blocks {
		s.Meter.AddBlock(b)
		if defect := s.receiveBlock(from, b); defect != block.Valid {
			s.reject(from, b, defect)
			return
		}
	}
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
	if o := s.orphans.byRef[b.Ref]; o != nil {
		s.hold(o, from)
		return block.Valid
	}
	if b.Round > s.dag.Highest()+s.Limits.Horizon {
		s.validator.Reached(limits.Horizon)
		s.markAhead(from)
		s.reject(from, b, tooFarAhead)
		return block.Valid
	}
	introducer := from
	if s.orphans.wants(b.Ref) {
		introducer = dag.Nobody
	} else if s.versionsFrom(from, b) >= s.Limits.Versions {
		s.validator.Reached(limits.Versions)
		s.reject(from, b, tooManyVersions)
		return block.Valid
	}
	if !s.Meter.Verify(b, s.Verifier) {
		return block.BadSignature
	}
	v, missing := s.dag.Link(b)
	if v == nil {
		s.hold(s.orphans.add(b, introducer, missing), from)
		return block.Valid
	}
	v.From = introducer
	if defect := s.admit(v, from); defect != block.Valid {
		return defect
	}
	s.admitOrphans()
	return block.Valid
}

// versionsFrom counts the rivals of b that peer has brought. The archive does
// not say who brought a block, so below the window every rival counts.
func (s *Synchronizer) versionsFrom(peer int, b *block.Block) int {
	count := 0
	for v := range s.dag.Versions(b.Round, b.Author) {
		if v.From == peer {
			count++
		}
	}
	for _, o := range s.orphans.list {
		if o.from == peer && o.Round == b.Round && o.Author == b.Author {
			count++
		}
	}
	belowWindow := b.Round < s.dag.Floor()
	if belowWindow && b.Round <= s.dag.Latest(b.Author).Round {
		count += s.dag.LateVersions(b.Round, b.Author)
		for _, ref := range s.archive.Refs(b.Author, b.Round, s.Limits.Versions) {
			if ref.Round == b.Round {
				count++
			}
		}
	}
	return count
}

// admit offers the validator a peer's block whose parents are all here.
func (s *Synchronizer) admit(v *dag.Vertex, from int) block.Defect {
	defect := s.validator.Admit(v)
	if defect == block.Valid {
		s.accepted(v)
		s.peers[from].usage.Stored += int64(len(v.Bytes()))
		s.dag.MarkKnown(v, from)
	}
	return defect
}

// accepted follows each addition to the DAG.
func (s *Synchronizer) accepted(v *dag.Vertex) {
	s.dag.MarkKnown(v, v.Author)
	s.orphans.arrived(v.Ref)
	s.fresh = append(s.fresh, v)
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
