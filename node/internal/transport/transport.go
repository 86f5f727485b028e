// Package transport connects validators over mutual TLS, pinned to the
// committee's keys. A validator dials each peer and sends messages only on that
// connection. A connection either loses nothing or is closed, and one that falls
// silent is replaced.
package transport

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/internal/room"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// handshakeTimeout is long because delays before GST can be.
const handshakeTimeout = 15 * time.Second

// Config describes one validator's place in the network.
type Config struct {
	Self      int
	Key       ed25519.PrivateKey
	Keys      []ed25519.PublicKey
	Addresses []string
	Committee []byte // its identity

	SendQueue    int           // bytes that may wait for one peer
	Handshakes   int           // accepted connections that may be in their handshake at once
	SilenceLimit time.Duration // how long a connection may carry nothing

	// DecodeBlock, if set, replaces block.Decode.
	DecodeBlock wire.BlockDecoder
	// Deliver takes a peer's message, or nil for a new connection to or from it.
	// The peer's next message is not read until it returns. With nil it must not block.
	Deliver func(ctx context.Context, peer int, m *wire.Message)
	// Dropped is told of each connection that this end closes or refuses. Reason is
	// the kind of a history.Disconnect event, or it is BadHandshake and peer is Unknown.
	Dropped func(peer int, reason string)
	// Audit, if set, takes a history.Connection event for some of the frames.
	Audit func(history.Event)
}

// BadHandshake is the reason for dropping a caller that did not prove who it is.
// Its number is then Unknown.
const (
	BadHandshake = "handshake"
	Unknown      = -1
)

// Transport is the connections of one validator.
type Transport struct {
	config     Config
	tls        *tls.Config
	peers      []peer
	handshakes *room.Room
	goroutines sync.WaitGroup
}

// New returns a transport that is not running yet.
func New(config Config) (*Transport, error) {
	settings, err := tlsConfig(config)
	if err != nil {
		return nil, err
	}
	t := &Transport{config: config, tls: settings, peers: make([]peer, len(config.Keys)), handshakes: room.New(config.Handshakes)}
	for peer, address := range config.Addresses {
		t.peers[peer].state = client.PeerHealth{Validator: peer, Address: address}
	}
	return t, nil
}

// Run accepts peers on listener and dials them, until ctx ends.
func (t *Transport) Run(ctx context.Context, listener net.Listener) {
	for peer := range t.peers {
		if peer != t.config.Self {
			t.goroutines.Go(func() { t.keepDialing(ctx, peer) })
		}
	}
	t.accept(ctx, listener)
	t.goroutines.Wait()
}

// Send queues a message without blocking. It is lost if there is no connection.
// It closes a connection whose queue is full.
func (t *Transport) Send(s core.Send) {
	if out := t.peers[s.To].sending(); out != nil {
		out.send(s)
	}
}

// Peers returns the state of the connections with every other validator.
func (t *Transport) Peers() []client.PeerHealth {
	var states []client.PeerHealth
	for peer := range t.peers {
		if peer != t.config.Self {
			states = append(states, t.peers[peer].snapshot())
		}
	}
	return states
}

// refusal is a reason of this end's to close a connection.
type refusal struct{ kind, text string }

func (r *refusal) Error() string { return r.text }

var (
	errQueueFull = &refusal{history.DisconnectQueueFull, "it reads too slowly, and its send queue is full"}
	errSilent    = &refusal{history.DisconnectSilent, "its connection fell silent"}
	errStranger  = &refusal{history.DisconnectStranger, "its address is answered with a key that is no peer's"}
)

// reportEnd tells Dropped of a connection that ended with err, if this end chose so.
func (t *Transport) reportEnd(peer int, err error) {
	if r, ok := errors.AsType[*refusal](err); ok {
		t.config.Dropped(peer, r.kind)
	} else if errors.Is(err, wire.ErrMalformed) {
		t.config.Dropped(peer, history.DisconnectMalformed)
	}
}
