package transport

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/finwhale-bft/finwhale/node/pacing"
)

// A connection can die without a word: a host vanishes, or a firewall forgets it.
// So in the second wire protocol the dialer sends heartbeats while it is idle, and
// the other end acknowledges what arrives. If either direction stops, so do the
// acknowledgements, and the dialer knows.
const (
	heartbeat       = "\x00\x00\x00\x00" // a frame of no length, which no message is
	acknowledgement = "\x00"
)

// watchedConn is a socket whose reads fail when nothing arrives for too long. It lies
// beneath TLS, so that on a slow link every byte counts, and not only whole records.
type watchedConn struct {
	net.Conn
	limit   time.Duration // 0 while it is not watched
	extra   time.Duration // more time for the first read
	arrived atomic.Bool   // some bytes, since the last acknowledgement
	reading atomic.Bool
}

// watch sets the limit. No read may be in progress.
func (c *watchedConn) watch(limit, extra time.Duration) { c.limit, c.extra = limit, extra }

func (c *watchedConn) Read(data []byte) (int, error) {
	if c.limit == 0 {
		return c.Conn.Read(data)
	}
	if err := c.SetReadDeadline(time.Now().Add(c.limit + c.extra)); err != nil {
		return 0, err
	}
	c.extra = 0
	c.reading.Store(true)
	n, err := c.Conn.Read(data)
	c.arrived.Store(n > 0)
	c.reading.Store(false)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = errSilent
	}
	return n, err
}

// acknowledge tells the dialer that its bytes arrive, until the connection ends.
func (in *inbound) acknowledge(ctx context.Context) error {
	tick := time.NewTicker(pacing.Heartbeat)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-tick.C:
		}
		// A validator that is too busy to read cannot blame the connection.
		busy := !in.socket.reading.Load()
		if in.socket.arrived.Swap(false) || busy {
			if _, err := io.WriteString(in.conn, acknowledgement); err != nil {
				return err
			}
		}
	}
}

// readAcknowledgements returns when the connection is over. It pauses between
// reads, so that a peer which streams bytes this way gains nothing.
func readAcknowledgements(conn io.Reader) error {
	var acknowledgements [256]byte
	for {
		if _, err := conn.Read(acknowledgements[:]); err != nil {
			return err
		}
		time.Sleep(time.Millisecond)
	}
}

// skipHeartbeats reads up to the start of the next message.
func skipHeartbeats(stream *bufio.Reader) error {
	for {
		next, err := stream.Peek(len(heartbeat))
		if err != nil || string(next) != heartbeat {
			return err
		}
		if _, err := stream.Discard(len(heartbeat)); err != nil {
			return err
		}
	}
}
