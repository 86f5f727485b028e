package synchronizer

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// maxExtra bounds the bytes in one broadcast of the blocks whose number no limit
// bounds: those below the window, and versions that only a sponsor brought in. A
// peer that needs more of them fetches them. So an attacker cannot use them to
// overflow the queues between honest validators.
func (s *Synchronizer) maxExtra() int { return min(wire.MaxBatch, s.Limits.SendQueue/4) }

// history is what the next broadcast sends.
type history struct {
	fresh []*dag.Vertex // accepted since the last one
	extra int           // the bytes that count against maxExtra
}

func (s *Synchronizer) relayLater(v *dag.Vertex) {
	h := &s.history
	if v.Author != s.Self && (v.Round < s.dag.Floor() || v.From == dag.Nobody) {
		if h.extra >= s.maxExtra() {
			return
		}
		h.extra += len(v.Bytes())
	}
	h.fresh = append(h.fresh, v)
}

// BroadcastHistory is B1 and B2: each peer gets the blocks that it is not known
// to have. What a broken connection loses is made up for by a Sync.
func (s *Synchronizer) BroadcastHistory() {
	fresh, unknown := s.history.fresh, 0
	for _, v := range fresh {
		v.Known.Add(s.Self)
		unknown += len(s.peers) - v.Known.Len()
	}
	space := make([]*block.Block, 0, unknown)
	for to := range s.peers {
		start := len(space)
		for _, v := range fresh {
			if !v.Known.Has(to) && (v.Author == s.Self || !s.farAhead(to, v.Round)) {
				space = append(space, s.dag.Whole(v))
			}
		}
		s.push(to, space[start:])
	}
	for _, v := range fresh {
		v.Known = ^committee.Set(0)
	}
	s.history = history{fresh: emptied(fresh)}
}

// ForgetOldHistory leaves the blocks below the window out of the next broadcast.
func (s *Synchronizer) ForgetOldHistory() {
	s.history.fresh = slices.DeleteFunc(s.history.fresh, func(v *dag.Vertex) bool { return v.Round < s.dag.Floor() })
}

func (s *Synchronizer) push(to int, blocks []*block.Block) {
	for len(blocks) > 0 {
		n := s.fit(blocks)
		s.validator.Send(to, wire.Message{Kind: wire.Push, Blocks: blocks[:n:n]})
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
