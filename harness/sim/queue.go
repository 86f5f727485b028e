package sim

import (
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/limits"
)

const (
	// networkBuffer is what the proxy takes from a sender before it holds it back.
	networkBuffer = 8 << 20
	// sendOverhead is what the real queue charges for a message beyond its frame.
	sendOverhead = 256
)

// sendQueue is the sender's queue for a link. It holds what the network has no room
// for, and all that the present step has sent, since a step is faster than a socket.
type sendQueue struct {
	step    uint64 // the sender's step in which bytes was last brought up to date
	bytes   int64
	largest int64 // the costliest frame since it was last empty
}

// enqueue reports whether the queue has room for a frame. The largest is not counted,
// so that any one can pass under any limit.
func (l *link) enqueue(size int64) bool {
	q := &l.queue
	if q.step != l.from.steps {
		q.step, q.bytes = l.from.steps, max(l.count.Queued-networkBuffer, 0)
	}
	if q.bytes == 0 {
		q.largest = 0
	}
	cost := size + sendOverhead
	q.bytes, q.largest = q.bytes+cost, max(q.largest, cost)
	return q.bytes-q.largest <= l.world.sendQueueLimit
}

// overflow closes the connection, as the real transport does when a queue is full.
func (l *link) overflow() {
	w, v := l.world, l.from
	l.close(0)
	if !v.overflowed {
		v.overflowed = true
		w.event = history.Event{Type: history.Limit, Node: v.id, Kind: limits.SendQueue.String()}
		w.emit()
	}
	w.event = history.Event{Type: history.Disconnect, Node: v.id, Peer: l.To, Kind: history.DisconnectQueueFull}
	w.emit()
}

func (w *world) Overflow(node, peer int, done func(int64, error)) {
	var bytes int64
	w.act(node, func(err error) { done(bytes, err) }, func(v *validator) error {
		if v.machine == nil {
			return errDown
		}
		bytes = v.machine.Overflow(peer)
		v.wake()
		return nil
	})
}
