package store

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
)

// get shows use the value of key, if there is one. The value is only lent.
func (s *Store) get(key []byte, use func(value []byte)) bool {
	value, closer, err := s.db.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return false
	}
	s.check(err)
	if use != nil {
		use(value)
	}
	s.check(closer.Close())
	return true
}

// scan lends use an iterator over the keys from lower up to, but without, upper.
func (s *Store) scan(lower, upper []byte, use func(*pebble.Iterator)) {
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: lower, UpperBound: upper})
	s.check(err)
	use(it)
	s.check(it.Close())
}

// State implements core.Archive.
func (s *Store) State() (state core.State) {
	s.get([]byte{stateKey}, func(value []byte) { state = decodeState(value) })
	return state
}

// Pending implements core.Archive.
func (s *Store) Pending() (txs []block.Tx) {
	s.scan(numberKey(pendingTable, s.proposed+1), []byte{pendingTable + 1}, func(it *pebble.Iterator) {
		for it.First(); it.Valid(); it.Next() {
			txs = append(txs, block.Tx{ID: be.Uint64(it.Key()[1:]), Payload: bytes.Clone(it.Value())})
		}
	})
	return txs
}

// Block implements core.Archive.
func (s *Store) Block(ref block.Ref) (b *block.Block) {
	s.get(roundKey(blockTable, ref), func(value []byte) {
		var err error
		if b, err = block.Decode(value); err != nil || b.Ref != ref {
			s.check(fmt.Errorf("block %s of validator %d in round %d is corrupt", ref.Digest, ref.Author, ref.Round))
		}
	})
	return b
}

// Vote implements core.Archive.
func (s *Store) Vote(ref block.Ref) (vote block.Digest, stored bool) {
	stored = s.get(voteKey(ref), func(value []byte) { vote = block.Digest(value) })
	return vote, stored
}

func (s *Store) scanAuthor(author, round int, use func(*pebble.Iterator)) {
	s.scan(voteKey(block.Ref{Author: author, Round: round}), []byte{voteTable, byte(author + 1)}, use)
}

func refAt(it *pebble.Iterator) block.Ref { return block.DecodeRef([block.RefSize]byte(it.Key()[1:])) }

// Refs implements core.Archive.
func (s *Store) Refs(author, round, limit int) (refs []block.Ref) {
	s.scanAuthor(author, round, func(it *pebble.Iterator) {
		for it.First(); it.Valid() && len(refs) < limit; it.Next() {
			refs = append(refs, refAt(it))
		}
	})
	return refs
}

// Latest implements core.Archive.
func (s *Store) Latest(author int) (ref block.Ref, found bool) {
	s.scanAuthor(author, 0, func(it *pebble.Iterator) {
		if found = it.Last(); found {
			ref = refAt(it)
		}
	})
	return ref, found
}

// Ordered implements core.Archive.
func (s *Store) Ordered(ref block.Ref) bool { return s.get(roundKey(orderedTable, ref), nil) }

// HasStray implements core.Archive.
func (s *Store) HasStray(stray core.Stray) bool { return s.get(strayKey(stray), nil) }

// Receipt implements core.Archive.
func (s *Store) Receipt(key string) (r core.Receipt, found bool) {
	found = s.get(receiptKey(key), func(value []byte) {
		r = core.Receipt{Key: key, ID: be.Uint64(value), Hash: [len(r.Hash)]byte(value[8:])}
	})
	return r, found
}

// Entries calls visit for the log entry at index from, which must exist, and for
// the later ones that the same block delivered.
func (s *Store) Entries(from uint64, visit func(index uint64, author int, tx block.Tx)) {
	var segment core.Segment
	s.scan([]byte{logTable}, numberKey(logTable, from+1), func(it *pebble.Iterator) {
		if it.Last() {
			segment = decodeSegment(it.Key(), it.Value())
		}
	})
	b := s.recent.find(func(b *block.Block) bool { return b.Ref == segment.Block })
	if b == nil {
		b = s.Block(segment.Block)
	}
	found := false
	if b != nil {
		for index, tx := range segment.Entries(b) {
			if index >= from {
				found = true
				visit(index, b.Author, tx)
			}
		}
	}
	if !found {
		s.check(fmt.Errorf("the log is corrupt: entry %d is missing", from))
	}
}
