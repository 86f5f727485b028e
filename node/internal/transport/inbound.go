package transport

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"net"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/pacing"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// inbound is a connection that a peer dialed.
type inbound struct {
	peer       int
	socket     *watchedConn
	conn       *tls.Conn
	heartbeats bool
	close      context.CancelCauseFunc
}

func (t *Transport) accept(ctx context.Context, listener net.Listener) {
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	for {
		socket, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of file descriptors, for now
			sleep(ctx, pacing.MaxBackoff)
			continue
		}
		// A new caller pushes out the oldest, so that idle strangers cannot keep a peer out.
		greeted := t.handshakes.Enter(1, func() { socket.Close() })
		t.goroutines.Go(func() { t.serve(ctx, socket, greeted) })
	}
}

// serve receives from a caller until the connection ends. It calls greeted when
// the handshake is over.
func (t *Transport) serve(ctx context.Context, socket net.Conn, greeted func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	context.AfterFunc(ctx, func() { socket.Close() })

	in := &inbound{socket: &watchedConn{Conn: socket}, close: cancel}
	in.conn = tls.Server(in.socket, t.tls)
	err := handshake(in.conn)
	greeted()
	if err == nil {
		in.peer, err = t.config.identify(in.conn.ConnectionState())
	}
	if err != nil {
		t.config.Dropped(Unknown, BadHandshake)
		return
	}
	if in.heartbeats = t.config.hasHeartbeats(in.conn); in.heartbeats {
		in.socket.watch(t.config.SilenceLimit, 0)
		t.goroutines.Go(func() { cancel(in.acknowledge(ctx)) })
	}

	t.peers[in.peer].startReceiving(in)
	cancel(t.receive(ctx, in))
	t.peers[in.peer].stopReceiving(in, context.Cause(ctx))
	t.reportEnd(in.peer, context.Cause(ctx))
}

func (t *Transport) receive(ctx context.Context, in *inbound) error {
	stream := bufio.NewReaderSize(in.conn, 4<<10)
	frames := wire.Reader{From: stream, DecodeBlock: t.config.DecodeBlock}
	report := t.auditor(in.conn, in.peer, history.ConnectionReceived)
	var received checksum

	t.config.Deliver(ctx, in.peer, nil)
	for ctx.Err() == nil {
		if in.heartbeats {
			if err := skipHeartbeats(stream); err != nil {
				return err
			}
		}
		m, err := frames.Read()
		if err != nil {
			return err
		}
		if received.add(&m) {
			report(received)
		}
		t.peers[in.peer].noteRound(&m)
		t.config.Deliver(ctx, in.peer, &m)
	}
	return ctx.Err()
}
