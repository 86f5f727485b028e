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

// toxic is on both streams of an entrance, and gives each connection its pipes.
type toxic struct {
	entrance *entrance // nil for one that somebody added through the stock API
	forward  bool
}

// NewState returns the pipe of one stream. Toxiproxy accepts one connection at a
// time on each proxy and starts its forward stream first, which pairs the two.
func (t *toxic) NewState() any {
	e := t.entrance
	if e == nil {
		return nil
	}
	e.link.gate.RLock()
	defer e.link.gate.RUnlock()
	e.link.mu.Lock()
	defer e.link.mu.Unlock()
	if t.forward {
		e.opening = newConnection(e.link)
		return e.opening.forward
	}
	c := e.opening
	if e.opening = nil; c == nil {
		return nil // the forward toxic was removed through the stock API
	}
	return c.reverse
}

// Pipe moves one stream until it ends or Toxiproxy interrupts it.
func (t *toxic) Pipe(stub *toxics.ToxicStub) {
	if p, ok := stub.State.(*pipe); ok {
		p.run(stub)
	} else {
		new(toxics.NoopToxic).Pipe(stub)
	}
}
