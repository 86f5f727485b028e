package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/pacing"
)

// outbound is one dial of a peer, and then the connection that it made.
type outbound struct {
	peer  int
	queue *queue
	close context.CancelCauseFunc
	ended chan struct{}
}

func (o *outbound) send(s core.Send) {
	if !o.queue.push(s) {
		o.close(errQueueFull)
	}
}

// keepDialing keeps a connection to peer. A handshake that takes long may be on a
// slow link or on a dead connection, and nothing tells them apart. So it goes on
// while another begins, and the first to finish becomes the connection.
func (t *Transport) keepDialing(ctx context.Context, peer int) {
	for backoff := pacing.MinBackoff; ctx.Err() == nil; {
		began := time.Now()
		ended := t.dial(ctx, peer)
		select {
		case <-ended:
		case <-time.After(t.config.SilenceLimit):
		}
		t.peers[peer].awaitNotSending(ctx)
		if backoff = min(2*backoff, pacing.MaxBackoff); time.Since(began) > pacing.MaxBackoff {
			backoff = pacing.MinBackoff
		}
		sleep(ctx, backoff)
	}
}

// dial starts a connection, and returns a channel that closes when it is over.
func (t *Transport) dial(ctx context.Context, peer int) <-chan struct{} {
	ctx, cancel := context.WithCancelCause(ctx)
	out := &outbound{peer: peer, queue: newQueue(t.config.SendQueue), close: cancel, ended: make(chan struct{})}
	t.goroutines.Go(func() {
		defer close(out.ended)
		cancel(t.connect(ctx, out))
		t.peers[peer].stopSending(out, context.Cause(ctx))
		t.reportEnd(peer, context.Cause(ctx))
	})
	return out.ended
}

// connect dials a peer and sends to it until the connection ends.
func (t *Transport) connect(ctx context.Context, out *outbound) error {
	dialer := net.Dialer{Timeout: handshakeTimeout}
	raw, err := dialer.DialContext(ctx, "tcp", t.config.Addresses[out.peer])
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { raw.Close() })

	socket := &watchedConn{Conn: raw}
	conn := tls.Client(socket, t.dialSettings(out))
	began := time.Now()
	if err := handshake(conn); err != nil {
		return err
	}
	if t.config.hasHeartbeats(conn) {
		// The first acknowledgement is a round trip away, as the handshake's answer was.
		socket.watch(t.config.SilenceLimit, time.Since(began))
	}
	t.goroutines.Go(func() { out.close(readAcknowledgements(conn)) })
	t.config.Deliver(ctx, out.peer, nil)
	return t.transmit(ctx, conn, out)
}

var errSecondDial = errors.New("another dial finished first")

// dialSettings returns the TLS settings for one dial. Both of its checks come before
// this end shows its certificate. After that, whoever answered would take the dial
// for this validator's new connection, and would close the one that it has.
func (t *Transport) dialSettings(out *outbound) *tls.Config {
	settings := t.tls.Clone()
	settings.VerifyConnection = func(state tls.ConnectionState) error {
		answered, err := t.config.identify(state)
		if err == nil && answered != out.peer {
			err = &refusal{history.DisconnectWrongMember, fmt.Sprintf("its address is answered by validator %d", answered)}
		}
		return err
	}
	settings.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		// The queue opens now: the peer may ask for something the moment that its
		// side of the handshake ends, and the answer must not be lost.
		if !t.peers[out.peer].startSending(out) {
			return nil, errSecondDial
		}
		return &settings.Certificates[0], nil
	}
	return settings
}

// transmit writes what is queued, and a heartbeat when nothing has been.
func (t *Transport) transmit(ctx context.Context, conn *tls.Conn, out *outbound) error {
	report := t.auditor(conn, out.peer, history.ConnectionSent)
	idle := time.NewTimer(pacing.Heartbeat)
	defer idle.Stop()
	var heartbeatDue <-chan time.Time
	if t.config.hasHeartbeats(conn) {
		heartbeatDue = idle.C
	}
	var frames []byte
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-heartbeatDue:
			frames = append(frames[:0], heartbeat...)
		case <-out.queue.ready:
			sends, checksums := out.queue.take()
			for _, sent := range checksums {
				report(sent)
			}
			frames = appendFrames(frames[:0], sends)
			clear(sends) // or the queue's array would keep their blocks
		}
		if _, err := conn.Write(frames); err != nil {
			return err
		}
		idle.Reset(pacing.Heartbeat)
	}
}

func appendFrames(frames []byte, sends []core.Send) []byte {
	for i := range sends {
		if sends[i].Raw != nil {
			frames = append(frames, sends[i].Raw...)
		} else {
			frames = sends[i].Message.Append(frames)
		}
	}
	return frames
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
