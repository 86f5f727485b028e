package synchronizer

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// peerFetches is the blocks that a peer was asked for, and has not sent yet.
type peerFetches struct {
	open []block.Ref
}

func (s *Synchronizer) fetchAgain(peer int) {
	s.peers[peer].fetches.open = nil
	s.orphans.changed = len(s.orphans.list) > 0
}

// fetchMissing asks each peer for the missing parents of the orphans that it
// sent. It asks once per connection: an honest peer has them and answers.
func (s *Synchronizer) fetchMissing() {
	if !s.orphans.changed {
		return
	}
	s.orphans.changed = false
	for to := range s.peers {
		p := &s.peers[to].fetches
		// A parent that is itself an orphan is still asked of a peer that has not
		// sent it, since those that did may never supply its parents.
		needless := func(ref block.Ref) bool {
			parent := s.orphans.byRef[ref]
			return !s.orphans.wants(ref) || parent != nil && parent.holders.Has(to)
		}
		p.open = slices.DeleteFunc(p.open, needless)
		asked := len(p.open)
		for _, o := range s.orphans.list {
			if !o.holders.Has(to) {
				continue
			}
			for _, ref := range o.missing {
				switch {
				case needless(ref) || slices.Contains(p.open, ref):
				case len(p.open) == s.Limits.Fetches:
					s.validator.Reached(limits.Fetches)
				default:
					p.open = append(p.open, ref)
				}
			}
		}
		if len(p.open) > asked {
			s.validator.Send(to, wire.Message{Kind: wire.Fetch, Refs: slices.Clone(p.open[asked:])})
		}
	}
}

func (s *Synchronizer) answerFetch(from int, refs []block.Ref) {
	var blocks []*block.Block
	for _, ref := range slices.SortedFunc(slices.Values(refs), block.Compare) {
		if ref.Round < 1 {
			continue
		}
		if b := s.dag.Block(ref); b != nil {
			blocks = append(blocks, b)
		}
	}
	s.served(from, blocks)
	s.sendBlocks(from, wire.Reply, blocks)
}
