package sim

import (
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// minTransit is what a frame takes on a link without delay.
const minTransit = 20 * time.Microsecond

// link is one direction between two validators: an ordered stream that loses what
// is in flight when its connection closes.
type link struct {
	nemesis.LinkState
	connection
	world    *world
	from, to *validator
	back     *link // the other direction, which carries this one's handshakes and heartbeats
	count    nemesis.LinkCount

	chunks          []chunk // in flight, from head on
	head            int
	idleAt          time.Duration // when the last chunk was through
	alarm           alarm         // for the next delivery
	connectionAlarm alarm
	queue           sendQueue
	space           [2]chunk
}

type chunk struct {
	message        wire.Message
	raw            []byte
	size           int64
	sentAt, jitter time.Duration
}

func (l *link) init(w *world, state nemesis.LinkState) {
	l.LinkState, l.world, l.chunks = state, w, l.space[:0]
	l.from, l.to = &w.validators[state.From], &w.validators[state.To]
	l.back = w.link(nemesis.Link{From: state.To, To: state.From})
}

// keep loses all but the first count chunks in flight.
func (l *link) keep(count int) {
	lost := l.chunks[l.head+count:]
	for i := range lost {
		l.count.Queued -= lost[i].size
	}
	clear(lost)
	l.chunks = l.chunks[:l.head+count]
}

func (l *link) inFlight() int { return len(l.chunks) - l.head }

func (l *link) send(s *core.Send) {
	if !l.connected {
		return
	}
	size := int64(len(s.Raw))
	if s.Raw == nil {
		size = int64(s.Message.Size())
	}
	if !l.enqueue(size) {
		l.overflow()
		return
	}
	l.count.Received += size
	l.from.sent += size
	if l.silent {
		l.count.Swallowed += size
		return
	}
	c := chunk{message: s.Message, raw: s.Raw, size: size, sentAt: l.world.now}
	if l.Jitter > 0 {
		c.jitter = time.Duration(l.world.random.Int64N(int64(l.Jitter) + 1))
	}
	if l.head > 0 && len(l.chunks) == cap(l.chunks) && 2*l.head >= len(l.chunks) {
		l.chunks, l.head = l.chunks[:copy(l.chunks, l.chunks[l.head:])], 0
	}
	l.chunks = append(l.chunks, c)
	if l.count.Queued += size; l.inFlight() == 1 {
		l.schedule()
	}
}

// due is when the first chunk in flight arrives, under the link's present state.
func (l *link) due() time.Duration {
	c := &l.chunks[l.head]
	at := c.sentAt + max(l.Delay+min(c.jitter, l.Jitter), minTransit)
	if l.Bandwidth > 0 {
		at = max(at, l.idleAt) + time.Duration(c.size)*time.Second/time.Duration(l.Bandwidth)
	}
	return at
}

func (l *link) flowing() bool { return l.inFlight() > 0 && !l.Hold && l.to.reads(l.From) }

// schedule sets the alarm for the next delivery.
func (l *link) schedule() {
	if l.flowing() {
		l.alarm.arm(l.world, l.due(), l)
	}
}

// changed is to be called after any change to the link, its way back or its ends.
func (l *link) changed() {
	l.scheduleConnection()
	l.schedule()
}

func (l *link) fire() {
	now := l.world.now
	if !l.alarm.rings(now) {
		return
	}
	for l.flowing() && l.due() <= now {
		c := &l.chunks[l.head]
		l.head++
		l.idleAt = now
		l.tally(c)
		l.deliver(c)
	}
	l.schedule()
}

func (l *link) tally(c *chunk) {
	waited := l.world.now - c.sentAt
	l.count.Queued -= c.size
	l.count.Delivered += c.size
	l.count.Chunks++
	l.count.Pieces++
	l.count.Waited += waited
	if l.Slice > 0 && c.size > 0 {
		l.count.Pieces += (c.size - 1) / int64(l.Slice)
	}
	l.took(waited)
}
