// Package transport connects validators over mutual TLS, pinned to the
// committee's keys. A validator dials each peer and sends only on that
// connection. A connection either loses nothing or is closed.
package transport

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"net"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/node/core"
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
	// Deliver takes a peer's message, or nil for a new connection to or from it.
	// The peer's next message is not read until it returns.
	Deliver func(ctx context.Context, peer int, m *wire.Message)
	// Dropped is told of each connection that is closed for misbehaving.
	Dropped func(reason string)
}

// Transport is the connections of one validator.
type Transport struct {
	config Config
	tls    *tls.Config
	queues []*queue

	mu         sync.Mutex
	handshakes []net.Conn // oldest first
	inbound    []net.Conn // by peer
}

// New returns a transport that is not running yet.
func New(config Config) (*Transport, error) {
	settings, err := tlsConfig(config)
	if err != nil {
		return nil, err
	}
	t := &Transport{config: config, tls: settings, inbound: make([]net.Conn, len(config.Keys))}
	for range config.Keys {
		t.queues = append(t.queues, &queue{ready: make(chan struct{}, 1)})
	}
	return t, nil
}

// Run accepts peers on listener and dials them, until ctx ends.
func (t *Transport) Run(ctx context.Context, listener net.Listener) {
	var wg sync.WaitGroup
	for peer := range t.queues {
		if peer != t.config.Self {
			wg.Go(func() { t.keepDialing(ctx, peer) })
		}
	}
	t.accept(ctx, listener, &wg)
	wg.Wait()
}

// Send queues a message without blocking. It is lost if there is no connection.
func (t *Transport) Send(s core.Send) {
	if !t.queues[s.To].push(s) {
		t.config.Dropped("too-slow")
	}
}
