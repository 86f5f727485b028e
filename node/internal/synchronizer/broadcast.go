package synchronizer

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// BroadcastHistory is B1 and B2: each peer gets the blocks that it is not known
// to have. What a broken connection loses is made up for by a Sync.
func (s *Synchronizer) BroadcastHistory() {
	unknown := 0
	for _, v := range s.fresh {
		v.Known.Add(s.Self)
		unknown += len(s.peers) - v.Known.Len()
	}
	space := make([]*block.Block, 0, unknown)
	for to := range s.peers {
		start := len(space)
		for _, v := range s.fresh {
			if !v.Known.Has(to) {
				space = append(space, v.Block)
			}
		}
		s.sendBlocks(to, wire.Push, space[start:])
	}
	for _, v := range s.fresh {
		v.Known = ^committee.Set(0)
	}
	s.fresh = emptied(s.fresh)
}

// ForgetOldHistory leaves the blocks below the window out of the next broadcast.
func (s *Synchronizer) ForgetOldHistory() {
	s.fresh = slices.DeleteFunc(s.fresh, func(v *dag.Vertex) bool { return v.Round < s.dag.Floor() })
}

func (s *Synchronizer) sendBlocks(to int, kind wire.Kind, blocks []*block.Block) {
	for len(blocks) > 0 {
		n := s.fit(blocks)
		s.validator.Send(to, wire.Message{Kind: kind, Blocks: blocks[:n:n]})
		blocks = blocks[n:]
	}
}

// fit returns how many of blocks, from the first, go into one frame.
func (s *Synchronizer) fit(blocks []*block.Block) int {
	size := 0
	for i, b := range blocks {
		if size >= s.Limits.FrameBytes {
			s.validator.Reached(limits.FrameBytes)
			return i
		}
		if i == wire.MaxBlocks {
			return i
		}
		size += len(b.Bytes())
	}
	return len(blocks)
}
