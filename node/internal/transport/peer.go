package transport

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// peer holds the one connection to a validator, and the one from it.
type peer struct {
	mu    sync.Mutex
	out   *outbound
	in    *inbound
	state client.PeerHealth
}

var errReplaced = errors.New("it made a new connection")

func (p *peer) snapshot() client.PeerHealth {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.state
}

// sending returns the connection to the peer, or nil.
func (p *peer) sending() *outbound {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out
}

// awaitNotSending returns once the present connection to the peer, if any, is over.
func (p *peer) awaitNotSending(ctx context.Context) {
	if out := p.sending(); out != nil {
		select {
		case <-out.ended:
		case <-ctx.Done():
		}
	}
}

// startSending makes out the connection to the peer, unless there is one.
func (p *peer) startSending(out *outbound) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out != nil {
		return false
	}
	p.out, p.state.DialError = out, ""
	p.update(nil)
	return true
}

// stopSending notes the end of a dial, whether or not it became the connection.
func (p *peer) stopSending(out *outbound, cause error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch p.out {
	case out:
		p.out = nil
		p.update(cause)
	case nil:
		p.state.DialError = cause.Error()
	}
}

// startReceiving makes in the connection from the peer, and closes any other: the
// peer would not dial again if it still had the old one.
func (p *peer) startReceiving(in *inbound) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.in != nil {
		p.in.close(errReplaced)
	}
	p.in, p.state.Heartbeats, p.state.Round = in, in.heartbeats, 0
	p.update(nil)
}

func (p *peer) stopReceiving(in *inbound, cause error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.in == in {
		p.in = nil
		p.update(cause)
	}
}

// update brings the state in line with the connections. Cause says why one ended.
func (p *peer) update(cause error) {
	s := &p.state
	wasConnected := s.Connected()
	s.Sending, s.Receiving = p.out != nil, p.in != nil
	if wasConnected && !s.Connected() {
		s.Losses++
		s.LostBecause = cause.Error()
		if errors.Is(cause, io.EOF) {
			s.LostBecause = "it closed the connection"
		}
	}
}

// noteRound looks for the peer's own blocks in a message from it.
func (p *peer) noteRound(m *wire.Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, b := range m.Blocks {
		if b.Author == p.state.Validator {
			p.state.Round = max(p.state.Round, b.Round)
		}
	}
}
