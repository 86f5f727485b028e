package transport

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/node/wire"
)

// maxHandshakes bounds what strangers can hold. A new connection pushes out the
// oldest, so that idle ones cannot keep a peer out.
const maxHandshakes = 128

func (t *Transport) accept(ctx context.Context, listener net.Listener, wg *sync.WaitGroup) {
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of file descriptors, for now
			sleep(ctx, maxBackoff)
			continue
		}
		t.mu.Lock()
		if len(t.handshakes) == maxHandshakes {
			t.handshakes[0].Close()
			t.handshakes = t.handshakes[1:]
		}
		t.handshakes = append(t.handshakes, conn)
		t.mu.Unlock()
		wg.Go(func() { t.serve(ctx, conn) })
	}
}

func (t *Transport) serve(ctx context.Context, raw net.Conn) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { raw.Close() })

	conn := tls.Server(raw, t.tls)
	peer, err := t.greet(conn)
	t.mu.Lock()
	t.handshakes = slices.DeleteFunc(t.handshakes, func(c net.Conn) bool { return c == raw })
	if err == nil {
		if old := t.inbound[peer]; old != nil {
			old.Close()
		}
		t.inbound[peer] = raw
	}
	t.mu.Unlock()
	if err != nil {
		t.config.Dropped("handshake")
		return
	}

	t.config.Deliver(ctx, peer, nil)
	for frames := (wire.Reader{From: bufio.NewReaderSize(conn, 4<<10)}); ; {
		m, err := frames.Read()
		if errors.Is(err, wire.ErrMalformed) {
			t.config.Dropped("malformed")
		}
		if err != nil {
			return
		}
		t.config.Deliver(ctx, peer, &m)
	}
}

// greet runs the handshake and returns who is at the other end.
func (t *Transport) greet(conn *tls.Conn) (int, error) {
	if err := errors.Join(conn.SetDeadline(time.Now().Add(handshakeTimeout)), conn.Handshake()); err != nil {
		return 0, err
	}
	if err := conn.SetDeadline(time.Time{}); err != nil {
		return 0, err
	}
	return t.config.identify(conn.ConnectionState())
}
