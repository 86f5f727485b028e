package store

import (
	"bytes"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/memstore"
)

func TestOnlyAnExactCopyOfARecentBlockIsShared(t *testing.T) {
	g, model := NewWithT(t), memstore.New(four)
	s, err := Open(t.TempDir(), four, owner, Disk{})
	g.Expect(err).NotTo(HaveOccurred())
	defer s.Close()
	all := sample()
	for _, w := range all {
		s.Apply(&w, Outbox{})
		model.Apply(&w)
	}
	g.Expect(dump(s)).To(Equal(dump(model)), "the log reads the same from memory")

	oldest, newest := all[0].Blocks[0], all[steps-1].Blocks[0]
	g.Expect(s.DecodeBlock(oldest.Bytes())).To(And(Equal(oldest), Not(BeIdenticalTo(oldest))))
	g.Expect(s.DecodeBlock(bytes.Clone(newest.Bytes()))).To(BeIdenticalTo(newest))
	for at := range newest.Bytes() {
		changed := bytes.Clone(newest.Bytes())
		changed[at] ^= 0x80
		if b, err := s.DecodeBlock(changed); err == nil {
			g.Expect(b.Bytes()).To(Equal(changed))
		}
	}
	g.Expect(s.DecodeBlock(nil)).Error().To(HaveOccurred())
}

func TestRecentBlocksAreBoundedInBytes(t *testing.T) {
	r := recent{capacity: 1 << 20}
	large := block.Sign(block.Draft{Txs: []block.Tx{{Payload: make([]byte, block.MaxMessage)}}}, noKey{})
	for range 2 * recentBytes / block.MaxMessage {
		r.add([]*block.Block{large})
	}
	NewWithT(t).Expect(r.blocks).To(HaveLen(recentBytes / len(large.Bytes())))
}
