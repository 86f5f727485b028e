// Package room shares out a bounded resource so that a newcomer always gets in:
// whoever has been there longest makes way. With a plain limit, a few idle holders
// would keep everyone else out.
package room

import (
	"container/list"
	"sync"
)

// Room is a resource and its holders. It is safe for concurrent use.
type Room struct {
	mu      sync.Mutex
	free    int
	holders list.List // of *holder, oldest first
}

type holder struct {
	size  int
	evict func()
}

// New returns an empty room of the given capacity.
func New(capacity int) *Room { return &Room{free: capacity} }

// Enter takes size of the capacity, and returns the function that gives it back.
// If a later holder needs the space first, it is taken away and evict is called.
// Leave does nothing after that, or when it is called again.
func (r *Room) Enter(size int, evict func()) (leave func()) {
	var evicted []*holder
	r.mu.Lock()
	for r.free < size && r.holders.Len() > 0 {
		oldest := r.holders.Front()
		evicted = append(evicted, oldest.Value.(*holder))
		r.remove(oldest)
	}
	r.free -= size
	place := r.holders.PushBack(&holder{size: size, evict: evict})
	r.mu.Unlock()

	for _, h := range evicted {
		h.evict()
	}
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.remove(place)
	}
}

// remove may be repeated: the list ignores an element that has left it.
func (r *Room) remove(place *list.Element) {
	h := r.holders.Remove(place).(*holder)
	r.free += h.size
	h.size = 0
}
