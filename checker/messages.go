package checker

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/slab"
)

type messageID struct {
	author int
	id     uint64
}

// message is one payload under an (author, id). The first of them is the head.
type message struct {
	messageID
	payload string
	// deliveredAt is when an honest log was first seen to hold it, at index.
	deliveredAt time.Duration
	index       uint64
	// homeAt is when it was read from its author's log, if homed.
	homeAt time.Duration
	head   uint32
	// delivered says that an honest log holds it, and acknowledged that its
	// honest author said so to a client.
	delivered, acknowledged, homed bool

	// The rest is kept in the head, for the (author, id) as a whole.
	ordered     bool
	deliveredBy dag.Set
	// bound is the first payload that was acknowledged or delivered.
	bound uint32
}

func (m *message) String() string { return fmt.Sprintf("(author %d, id %d)", m.author, m.id) }

func (m *message) long() string {
	return fmt.Sprintf("(author %d, id %d, payload %.24s)", m.author, m.id, m.payload)
}

type variant struct {
	head    uint32
	payload string
}

// messages numbers the messages from 1, so that blocks and logs hold four
// bytes for each.
type messages struct {
	list     slab.List[message]
	refs     slab.Arena[uint32]
	heads    map[messageID]uint32
	variants map[variant]uint32
	// delivered counts those in any honest log.
	delivered int
	// lastEverywhere is when one last reached its last honest log.
	lastEverywhere time.Duration
	// common holds the first message read at each index, from any honest log.
	common log
}

func (ms *messages) at(ref uint32) *message { return ms.list.At(int(ref - 1)) }

func (ms *messages) head(ref uint32) *message { return ms.at(ms.at(ref).head) }

func (ms *messages) intern(author int, id uint64, payload string) uint32 {
	key := messageID{author, id}
	head := ms.heads[key]
	if head != 0 {
		if ms.at(head).payload == payload {
			return head
		}
		if ref := ms.variants[variant{head, payload}]; ref != 0 {
			return ref
		}
	}
	m := ms.list.Add()
	ref := uint32(ms.list.Len())
	if head == 0 {
		head = ref
		put(&ms.heads, key, ref)
	} else {
		put(&ms.variants, variant{head, payload}, ref)
	}
	m.messageID, m.payload, m.head = key, payload, head
	return ref
}

// put sets a key in a map that is made on first use.
func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// log is the entries read from one log, which may come with gaps or out of order.
type log struct {
	prefix []uint32
	beyond map[uint64]uint32
	// divergedAt is when it first differed from messages.common, if diverged.
	divergedAt time.Duration
	diverged   bool
}

// at returns the entry at index, or 0 if it was not read.
func (l *log) at(index uint64) uint32 {
	if index < uint64(len(l.prefix)) {
		return l.prefix[index]
	}
	return l.beyond[index]
}

// set adds an entry that was not read before.
func (l *log) set(index uint64, ref uint32) {
	if index != uint64(len(l.prefix)) {
		put(&l.beyond, index, ref)
		return
	}
	if l.prefix == nil {
		l.prefix = make([]uint32, 0, 32)
	}
	for ; ref != 0; ref = l.beyond[index] {
		l.prefix = append(l.prefix, ref)
		delete(l.beyond, index)
		index++
	}
}

// all yields the entries in order of index.
func (l *log) all() iter.Seq2[uint64, uint32] {
	return func(yield func(uint64, uint32) bool) {
		for i, ref := range l.prefix {
			if !yield(uint64(i), ref) {
				return
			}
		}
		if len(l.beyond) == 0 {
			return
		}
		for _, i := range slices.Sorted(maps.Keys(l.beyond)) {
			if !yield(i, l.beyond[i]) {
				return
			}
		}
	}
}

// extent says how much of the log was read.
func (l *log) extent() string {
	if len(l.beyond) > 0 {
		return fmt.Sprintf("%d entries were read from its log, with a gap at index %d", len(l.prefix)+len(l.beyond), len(l.prefix))
	}
	return fmt.Sprintf("%d entries were read from its log", len(l.prefix))
}
