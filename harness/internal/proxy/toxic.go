package proxy

import (
	"github.com/Shopify/toxiproxy/v2/toxics"
)

const (
	toxicType     = "finwhale"
	forwardStream = "upstream" // from the validator that dialed
)

var streams = []string{forwardStream, "downstream"}

func toxicName(stream string) string { return toxicType + "_" + stream }

func init() { toxics.Register(toxicType, new(toxic)) }

// toxic is on both streams of a link. It shapes and counts the forward one. The
// reverse one carries only a handshake; it passes at once, and its end is how
// the forward stream learns that the receiver is gone.
type toxic struct {
	link    *link // nil for one that somebody added through the stock API
	forward bool
}

// connection joins the two pipes of one TCP connection.
type connection struct {
	resets       int
	receiverGone chan struct{}
	forwardDone  chan struct{}
}

// NewState makes the pipe of one stream. Toxiproxy accepts one connection at a
// time on each proxy and starts its forward stream first, which pairs the two.
func (t *toxic) NewState() any {
	l := t.link
	if l == nil {
		return nil
	}
	l.gate.RLock()
	defer l.gate.RUnlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	if t.forward || l.opening == nil {
		l.opening = &connection{resets: l.resets, receiverGone: make(chan struct{}), forwardDone: make(chan struct{})}
		if l.state.Cut {
			l.opening.resets = -1 // accepted just as the listener closes
		} else if t.forward {
			l.open++
		}
	}
	p := &pipe{link: l, connection: l.opening, forward: t.forward}
	if !t.forward {
		l.opening = nil
	}
	return p
}

// Pipe moves one stream until it ends or Toxiproxy interrupts it.
func (t *toxic) Pipe(stub *toxics.ToxicStub) {
	if p, ok := stub.State.(*pipe); ok {
		p.run(stub)
	} else {
		new(toxics.NoopToxic).Pipe(stub)
	}
}
