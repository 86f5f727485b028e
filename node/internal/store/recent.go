package store

import (
	"bytes"
	"slices"
	"sync"

	"github.com/finwhale-bft/finwhale/node/block"
)

const (
	// recentRounds is about how long a block is still relayed, or waits to be
	// delivered. The core holds such blocks anyway, so keeping them costs no memory.
	recentRounds = 8
	recentBytes  = 32 << 20
)

// recent is the blocks that were stored last. Under load, most of the blocks that a
// validator decodes are copies of these, and each would be allocated and hashed again.
type recent struct {
	capacity int

	mu     sync.RWMutex
	blocks []*block.Block // oldest first
	bytes  int
}

func (r *recent) add(blocks []*block.Block) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, b := range blocks {
		r.blocks, r.bytes = append(r.blocks, b), r.bytes+len(b.Bytes())
	}
	old := 0
	for ; len(r.blocks)-old > r.capacity || r.bytes > recentBytes; old++ {
		r.bytes -= len(r.blocks[old].Bytes())
	}
	r.blocks = slices.Delete(r.blocks, 0, old)
}

// find returns the newest block that matches, or nil.
func (r *recent) find(matches func(*block.Block) bool) *block.Block {
	r.mu.RLock()
	defer r.mu.RUnlock()
	for _, b := range slices.Backward(r.blocks) {
		if matches(b) {
			return b
		}
	}
	return nil
}

// DecodeBlock is block.Decode, and is cheap for a copy of a block that was stored
// lately. It is safe for concurrent use.
func (s *Store) DecodeBlock(data []byte) (*block.Block, error) {
	// Signatures differ at once, where two versions of a block may differ only at their ends.
	signature := data[max(0, len(data)-block.SignatureSize):]
	same := func(b *block.Block) bool {
		return bytes.HasSuffix(b.Bytes(), signature) && bytes.Equal(b.Bytes(), data)
	}
	if b := s.recent.find(same); b != nil {
		return b, nil
	}
	return block.Decode(data)
}
