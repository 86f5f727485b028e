package main

import (
	"context"
	"errors"
	"time"

	"github.com/cometbft/cometbft/crypto/ed25519"
	"github.com/cometbft/cometbft/p2p"
)

const (
	redial = 100 * time.Millisecond
	// CometBFT takes up to 105 s to notice a silent connection, and has no setting for it.
	leastSilence = 3 * time.Second
)

var errSilent = errors.New("the connection has fallen silent")

// keepConnected keeps one connection to each peer until ctx ends. CometBFT allows
// only one for a pair, so the validator with the lower number dials.
func keepConnected(ctx context.Context, c config, peers *p2p.Switch) {
	for i, peer := range c.Peers {
		if i == c.Self {
			continue
		}
		l := &link{peers: peers, id: p2p.PubKeyToID(ed25519.PubKey(peer.PublicKey)), silence: max(leastSilence, 8*c.Delta)}
		if i > c.Self {
			l.address = peer.Address
		}
		go func() {
			for ; ctx.Err() == nil; time.Sleep(redial) {
				l.tend()
			}
		}()
	}
}

type link struct {
	peers   *p2p.Switch
	id      p2p.ID
	address string // empty if the peer dials
	silence time.Duration

	current  p2p.Peer
	received int64 // bytes on the current connection
	heardAt  time.Time
}

func (l *link) tend() {
	peer := l.peers.Peers().Get(l.id)
	if peer == nil {
		l.dial()
		return
	}
	if received := peer.Status().RecvMonitor.Bytes; peer != l.current || received != l.received {
		l.current, l.received, l.heardAt = peer, received, time.Now()
	} else if time.Since(l.heardAt) > l.silence {
		l.peers.StopPeerForError(peer, errSilent)
	}
}

// dial may fail in silence, since it is soon tried again.
func (l *link) dial() {
	if l.address == "" {
		return
	}
	if address, err := p2p.NewNetAddressString(p2p.IDAddressString(l.id, l.address)); err == nil {
		_ = l.peers.DialPeerWithAddress(address)
	}
}
