package store

import (
	"fmt"
	"testing"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
)

// BenchmarkRestart opens a data folder and recovers the core from it. Each round
// holds 16 messages of 512 B, as at 1,000 messages a second.
func BenchmarkRestart(b *testing.B) {
	for _, rounds := range []int{2_000, 20_000} {
		b.Run(fmt.Sprint("rounds=", rounds), func(b *testing.B) {
			dir := b.TempDir()
			with := func(use func(*Store)) {
				s, err := Open(dir, four, owner, Disk{})
				if err != nil {
					b.Fatal(err)
				}
				if use(s); s.Close() != nil {
					b.Fatal("the store does not close")
				}
			}
			with(func(s *Store) { storeRounds(s, rounds) })
			for b.Loop() {
				with(func(s *Store) {
					c, err := core.New(core.Config{Committee: four, Self: owner.Validator}, s)
					if err != nil || c.Status().Round != rounds {
						b.Fatal(err, c.Status())
					}
				})
			}
		})
	}
}

func storeRounds(s *Store, rounds int) {
	previous, payload := core.Genesis(four), make([]byte, 512)
	for round := 1; round <= rounds; round++ {
		w := core.Writes{State: &core.State{Slots: round - 1, Delivered: make([]uint64, 4)}, Sync: round == rounds}
		for author := range 4 {
			d := block.Draft{Author: author, Round: round}
			for i, parent := range previous {
				d.Parents = append(d.Parents, parent.Ref)
				d.Txs = append(d.Txs, block.Tx{ID: uint64(4*round + i), Payload: payload})
			}
			w.Blocks, w.Ordered = append(w.Blocks, block.Sign(d, noKey{})), append(w.Ordered, previous[author].Ref)
		}
		s.Apply(&w, Outbox{})
		previous = w.Blocks
	}
}
