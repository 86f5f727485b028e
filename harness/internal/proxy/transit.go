package proxy

import (
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// transit follows how slow a link has been. The pair's mu guards it.
type transit struct {
	slowest time.Duration // since it was last asked for
	lostAt  time.Time     // when the sender lost its last connection; zero while it has one
}

// connectionsChanged notes whether the sender has a connection that passes bytes.
func (l *link) connectionsChanged() {
	usable := false
	for c := range l.dialed {
		usable = usable || !c.silent
	}
	switch lost := !l.lostAt.IsZero(); {
	case usable && lost:
		l.slowest, l.lostAt = max(l.slowest, time.Since(l.lostAt)), time.Time{}
	case !usable && !lost:
		l.lostAt = time.Now()
	}
}

// takeSlowest returns the longest that a byte was, or still is, in the link since
// the last call, or that the sender was without a connection that it once had.
func (l *link) takeSlowest() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	slowest := l.slowest
	if l.slowest = 0; !l.lostAt.IsZero() {
		slowest = max(slowest, time.Since(l.lostAt))
	}
	for c := range l.dialed {
		slowest = max(slowest, c.forward.age())
	}
	for c := range l.back.dialed {
		slowest = max(slowest, c.reverse.age())
	}
	return slowest
}

// age is how long the oldest byte in the pipe has waited.
func (p *pipe) age() time.Duration {
	if len(p.queue) == 0 {
		return 0
	}
	return time.Since(p.queue[0].arrived)
}

func (s *Server) transit(pairs []nemesis.Link) (slowest time.Duration, err error) {
	links, err := s.find(pairs...)
	for _, l := range links {
		slowest = max(slowest, l.takeSlowest())
	}
	return slowest, err
}
