package transport

import (
	"context"
	"crypto/tls"
	"net"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/node/core"
)

const (
	minBackoff = 10 * time.Millisecond
	maxBackoff = 100 * time.Millisecond
	// maxQueued is how far a peer may fall behind before its connection is closed.
	// It then reads what it missed from disk, at its own pace.
	maxQueued = 32 << 20
	// sendOverhead is about what a queued message costs beyond its frame.
	sendOverhead = 256
	writeSize    = 256 << 10
)

// queue holds the messages for one connection.
type queue struct {
	mu    sync.Mutex
	close func() // nil while there is no connection
	sends []core.Send
	bytes int
	ready chan struct{}
}

func (q *queue) reset(closeConn func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.close, q.sends, q.bytes = closeConn, nil, 0
}

func cost(s *core.Send) int { return sendOverhead + len(s.Raw) + s.Message.Size() }

// push reports false if it had to close the connection.
func (q *queue) push(s core.Send) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.close == nil {
		return true
	}
	if q.bytes += cost(&s); q.bytes > maxQueued {
		q.close()
		q.close, q.sends = nil, nil
		return false
	}
	q.sends = append(q.sends, s)
	select {
	case q.ready <- struct{}{}:
	default:
	}
	return true
}

// take returns the next few messages.
func (q *queue) take() []core.Send {
	q.mu.Lock()
	defer q.mu.Unlock()
	n, size := 0, 0
	for ; n < len(q.sends) && size < writeSize; n++ {
		size += cost(&q.sends[n])
	}
	taken := q.sends[:n:n]
	q.sends, q.bytes = q.sends[n:], q.bytes-size
	return taken
}

func (t *Transport) keepDialing(ctx context.Context, peer int) {
	for backoff := minBackoff; ctx.Err() == nil; {
		began := time.Now()
		t.connect(ctx, peer)
		if backoff = min(2*backoff, maxBackoff); time.Since(began) > maxBackoff {
			backoff = minBackoff
		}
		sleep(ctx, backoff)
	}
}

// connect dials peer and sends to it until the connection breaks.
func (t *Transport) connect(ctx context.Context, peer int) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	dialer := net.Dialer{Timeout: handshakeTimeout}
	raw, err := dialer.DialContext(ctx, "tcp", t.config.Addresses[peer])
	if err != nil {
		return
	}
	context.AfterFunc(ctx, func() { raw.Close() })

	// The queue opens first: the peer may ask for something the moment that its
	// side of the handshake ends, and the answer must not be lost.
	q := t.queues[peer]
	q.reset(cancel)
	defer q.reset(nil)
	conn := tls.Client(raw, t.tls)
	if answered, err := t.greet(conn); err != nil || answered != peer {
		return
	}
	go func() {
		// Nothing is sent this way, so any result means that the connection is over.
		_, _ = conn.Read(make([]byte, 1))
		cancel()
	}()
	go t.config.Deliver(ctx, peer, nil)

	var frames []byte
	for {
		sends := q.take()
		if len(sends) == 0 {
			select {
			case <-q.ready:
				continue
			case <-ctx.Done():
				return
			}
		}
		frames = frames[:0]
		for i := range sends {
			if sends[i].Raw != nil {
				frames = append(frames, sends[i].Raw...)
			} else {
				frames = sends[i].Message.Append(frames)
			}
		}
		clear(sends)
		if _, err := conn.Write(frames); err != nil {
			return
		}
	}
}

func sleep(ctx context.Context, d time.Duration) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
}
