package proxy

import (
	"math/rand/v2"
	"sync"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// pair is what the two links between two validators share. A connection carries
// bytes both ways, so it obeys both links, whichever validator dialed.
type pair struct {
	control sync.Mutex // one change at a time

	// A pipe holds gate for reading while it acts on a state, and lets go when
	// changed closes. So once a change returns, no byte moves by the old state:
	// a proof may rely on Delivered standing still from then on.
	gate    sync.RWMutex
	changed chan struct{}

	mu sync.Mutex // guards the counters, the jitter and the sets of connections
}

// link is one direction between two validators.
type link struct {
	*pair
	back *link // the other direction
	// entrance is where From dials To, or nil if it never does.
	entrance *entrance

	state nemesis.LinkState
	count nemesis.LinkCount
	transit
	jitter *rand.Rand
	dialed map[*connection]struct{} // the connections that From has opened
}

// newLinks returns the links from a to b and from b to a.
func newLinks(a, b int, seed uint64) (there, back *link) {
	shared := &pair{changed: make(chan struct{})}
	one := func(from, to int) *link {
		return &link{
			pair:   shared,
			state:  nemesis.LinkState{Link: nemesis.Link{From: from, To: to}},
			jitter: rand.New(rand.NewPCG(seed, uint64(from)<<32|uint64(to))),
			dialed: map[*connection]struct{}{},
		}
	}
	there, back = one(a, b), one(b, a)
	there.back, back.back = back, there
	return there, back
}

// change runs edit while no pipe is moving bytes. The caller holds control.
func (p *pair) change(edit func()) {
	close(p.changed)
	p.gate.Lock()
	defer p.gate.Unlock()
	p.changed = make(chan struct{})
	p.mu.Lock()
	defer p.mu.Unlock()
	edit()
}

// shape gives the link a state, and has its entrance lead to upstream.
func (l *link) shape(state nemesis.LinkState, upstream string) error {
	l.control.Lock()
	defer l.control.Unlock()
	if err := l.entrance.checkToxics(); err != nil {
		return err
	}
	old := l.state
	l.change(func() {
		l.state = state
		if state.Cut || state.Misrouted != old.Misrouted || state.LeadsTo != old.LeadsTo {
			l.close(l.dialed)
		}
		if state.Silences > old.Silences {
			l.silence(l.carriers())
		}
	})
	return l.entrance.set(upstream, !state.Cut)
}

func (l *link) reset() {
	l.control.Lock()
	defer l.control.Unlock()
	l.change(func() { l.close(l.carriers()) })
}

// carriers returns the connections that the sender dialed. If it has dialed none,
// it can only be sending on those that the receiver dialed.
func (l *link) carriers() map[*connection]struct{} {
	if len(l.dialed) > 0 {
		return l.dialed
	}
	return l.back.dialed
}

// close runs inside change. Each pipe then finds that its connection is closed.
func (l *link) close(connections map[*connection]struct{}) {
	for c := range connections {
		l.count.Closed++
		c.closed = true
		c.dropQueues()
		c.givenUp()
		c.remove()
	}
}

// silence runs inside change.
func (l *link) silence(connections map[*connection]struct{}) {
	for c := range connections {
		if !c.silent && !c.forward.ended && !c.reverse.ended {
			l.count.Silenced++
			l.count.Silent++
			c.silent, c.silencedBy = true, l
			c.dropQueues()
			c.forward.link.connectionsChanged()
		}
	}
}

func (l *link) counters() nemesis.LinkCount {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.count
}
