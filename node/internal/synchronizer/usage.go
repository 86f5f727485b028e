package synchronizer

import (
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// Usage is what one peer makes the validator hold and do. See core.PeerUsage.
type Usage struct {
	Held           int
	Work           time.Duration
	Stored, Served int64
}

// Usage returns a peer's account.
func (s *Synchronizer) Usage(peer int) Usage {
	p := &s.peers[peer]
	usage := p.usage
	usage.Held = p.room.bytes + p.room.refs*limits.BytesPerAncestor
	if sp := s.spanOf(peer, true); sp != nil {
		usage.Held += sp.bytes
	}
	return usage
}

// Footprint is the bytes of all that waits outside the DAG.
func (s *Synchronizer) Footprint() int {
	total := s.orphans.bytes + s.history.extra
	for i := range s.peers {
		total += s.peers[i].room.refs*limits.BytesPerAncestor + s.peers[i].inbox.bytes
	}
	for _, sp := range s.catchUp.spans {
		total += sp.bytes
	}
	return total
}

// chargeSince puts the work since the meter showed start on peer's account.
func (s *Synchronizer) chargeSince(peer int, start time.Duration) {
	s.peers[peer].usage.Work += s.Meter.Total - start
}

// served counts the blocks of an answer to peer.
func (s *Synchronizer) served(peer int, blocks []*block.Block) {
	for _, b := range blocks {
		s.Meter.AddBlock(b)
		s.peers[peer].usage.Served += int64(len(b.Bytes()))
	}
}
