package transport

import (
	"sync"

	"github.com/finwhale-bft/finwhale/node/core"
)

const (
	// sendOverhead is about what a queued message costs beyond its frame.
	sendOverhead = 256
	// writeSize is the size at which no more frames join one write to the socket.
	writeSize = 256 << 10
)

// queue holds the messages for one connection. Its limit is how far the peer may
// fall behind. One that falls further reads what it missed from disk, at its own pace.
type queue struct {
	limit int
	ready chan struct{} // has an element while messages wait

	mu         sync.Mutex
	sends      []core.Send
	bytes      int
	largest    int // the costliest message since the queue was last empty
	overflowed bool
	sent       checksum
	checksums  []checksum // to report
}

func newQueue(limit int) *queue { return &queue{limit: limit, ready: make(chan struct{}, 1)} }

func cost(s *core.Send) int { return sendOverhead + len(s.Raw) + s.Message.Size() }

// push reports false if the queue is full. It then takes nothing more, since the
// peer must not get a later message without this one.
func (q *queue) push(s core.Send) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.overflowed {
		return false
	}
	if q.sent.add(&s.Message) {
		q.checksums = append(q.checksums, q.sent)
	}
	// The largest message is not counted, so that any one can pass under any limit.
	size := cost(&s)
	q.largest = max(q.largest, size)
	if q.bytes+size-q.largest > q.limit {
		q.overflowed = true
		return false
	}
	q.sends, q.bytes = append(q.sends, s), q.bytes+size
	q.signal()
	return true
}

// take returns the next few messages, and the checksums that have come due.
func (q *queue) take() ([]core.Send, []checksum) {
	q.mu.Lock()
	defer q.mu.Unlock()
	n, size := 0, 0
	for ; n < len(q.sends) && size < writeSize; n++ {
		size += cost(&q.sends[n])
	}
	taken, checksums := q.sends[:n:n], q.checksums
	q.sends, q.bytes, q.checksums = q.sends[n:], q.bytes-size, nil
	if len(q.sends) > 0 {
		q.signal()
	} else {
		q.largest = 0
	}
	return taken, checksums
}

func (q *queue) signal() {
	select {
	case q.ready <- struct{}{}:
	default:
	}
}
