// Package memstore is a validator's disk in memory. Like a real one, it can lose
// what was not synced, and can be copied and rolled back.
package memstore

import (
	"slices"
	"sort"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
)

// Store implements core.Archive.
type Store struct {
	committee committee.Committee
	now       Snapshot
	synced    Snapshot

	// Indexes of now. Most runs never ask for the last two, so they are brought up
	// to date on demand.
	byAuthor [][]*block.Block
	receipts map[string]core.Receipt
	ordered  map[block.Ref]bool
	strays   map[core.Stray]bool
	indexed  struct{ ordered, strays int }
}

// Snapshot is the contents of a Store at one moment. Its lists only grow, so a
// copy costs nothing. The zero Snapshot is an empty disk.
type Snapshot struct {
	blocks    []*block.Block
	ordered   []block.Ref
	log       []core.Segment
	submitted []block.Tx
	receipts  []core.Receipt
	strays    []core.Stray
	state     core.State
}

// Blocks is the number of blocks in s.
func (s Snapshot) Blocks() int { return len(s.blocks) }

// New returns an empty store.
func New(c committee.Committee) *Store {
	const rounds = 16
	n := c.Size()
	s := &Store{committee: c, byAuthor: make([][]*block.Block, n), receipts: map[string]core.Receipt{}}
	space := make([]*block.Block, 2*n*rounds)
	for author := range s.byAuthor {
		s.byAuthor[author], space = space[:0:rounds], space[rounds:]
	}
	s.now.blocks, s.now.ordered = space[:0], make([]block.Ref, 0, n*rounds)
	return s
}

// Apply stores one step's writes.
func (s *Store) Apply(w *core.Writes) {
	for _, b := range w.Blocks {
		s.index(b)
	}
	s.now.blocks = append(s.now.blocks, w.Blocks...)
	if w.State != nil {
		for _, r := range w.Receipts {
			s.receipts[r.Key] = r
		}
		s.now.ordered = append(s.now.ordered, w.Ordered...)
		s.now.log = append(s.now.log, w.Log...)
		s.now.submitted = append(s.now.submitted, w.Submitted...)
		s.now.receipts = append(s.now.receipts, w.Receipts...)
		s.now.strays = append(s.now.strays, w.Strays...)
		delivered := s.now.state.Delivered
		if !slices.Equal(delivered, w.State.Delivered) {
			delivered = slices.Clone(w.State.Delivered)
		}
		s.now.state = *w.State
		s.now.state.Delivered = delivered
	}
	if w.Sync {
		s.synced = s.now
	}
}

// Current returns all that was written.
func (s *Store) Current() Snapshot { return s.now }

// Synced returns what would survive a power cut.
func (s *Store) Synced() Snapshot { return s.synced }

// Restore replaces the contents.
func (s *Store) Restore(to Snapshot) {
	*s = *New(s.committee)
	state := to.state
	s.Apply(&core.Writes{
		Blocks: to.blocks, Ordered: to.ordered, Log: to.log, Submitted: to.submitted,
		Receipts: to.receipts, Strays: to.strays, State: &state, Sync: true,
	})
}

func (s *Store) index(b *block.Block) {
	list := append(s.byAuthor[b.Author], b)
	for i := len(list) - 1; i > 0 && list[i-1].Round >= b.Round && block.Compare(list[i-1].Ref, b.Ref) > 0; i-- {
		list[i-1], list[i] = b, list[i-1]
	}
	s.byAuthor[b.Author] = list
}

func (s *Store) from(author, round int) []*block.Block {
	if author >= len(s.byAuthor) {
		return nil
	}
	list := s.byAuthor[author]
	return list[sort.Search(len(list), func(i int) bool { return list[i].Round >= round }):]
}

// Entries calls visit for each log entry from index from on.
func (s *Store) Entries(from uint64, visit func(index uint64, author int, tx block.Tx)) {
	log := s.now.log
	first := sort.Search(len(log), func(i int) bool { return log[i].Index > from })
	for _, segment := range log[max(first-1, 0):] {
		for index, tx := range segment.Entries(s.Block(segment.Block)) {
			if index >= from {
				visit(index, segment.Block.Author, tx)
			}
		}
	}
}

// State implements core.Archive.
func (s *Store) State() core.State { return s.now.state }

// Pending implements core.Archive.
func (s *Store) Pending() []block.Tx {
	all := s.now.submitted
	return all[sort.Search(len(all), func(i int) bool { return all[i].ID > s.now.state.Proposed }):]
}

// Block implements core.Archive.
func (s *Store) Block(ref block.Ref) *block.Block {
	for _, b := range s.from(ref.Author, ref.Round) {
		if b.Ref == ref {
			return b
		}
		if b.Round > ref.Round {
			break
		}
	}
	return nil
}

// Vote implements core.Archive.
func (s *Store) Vote(ref block.Ref) (block.Digest, bool) {
	if b := s.Block(ref); b != nil {
		return b.Vote(s.committee), true
	}
	return block.Digest{}, false
}

// Refs implements core.Archive.
func (s *Store) Refs(author, round, limit int) []block.Ref {
	blocks := s.from(author, round)
	refs := make([]block.Ref, min(limit, len(blocks)))
	for i := range refs {
		refs[i] = blocks[i].Ref
	}
	return refs
}

// Latest implements core.Archive.
func (s *Store) Latest(author int) (block.Ref, bool) {
	if list := s.byAuthor[author]; len(list) > 0 {
		return list[len(list)-1].Ref, true
	}
	return block.Ref{}, false
}

// Ordered implements core.Archive.
func (s *Store) Ordered(ref block.Ref) bool {
	return contains(&s.ordered, &s.indexed.ordered, s.now.ordered, ref)
}

// HasStray implements core.Archive.
func (s *Store) HasStray(stray core.Stray) bool {
	return contains(&s.strays, &s.indexed.strays, s.now.strays, stray)
}

// Receipt implements core.Archive.
func (s *Store) Receipt(key string) (core.Receipt, bool) {
	r, ok := s.receipts[key]
	return r, ok
}

func contains[T comparable](set *map[T]bool, indexed *int, list []T, item T) bool {
	if *set == nil {
		*set = map[T]bool{}
	}
	for _, added := range list[*indexed:] {
		(*set)[added] = true
	}
	*indexed = len(list)
	return (*set)[item]
}
