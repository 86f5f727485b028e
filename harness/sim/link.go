package sim

import (
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// These follow the real transport.
const (
	minTransit = 20 * time.Microsecond
	redial     = 10 * time.Millisecond
	maxQueued  = 32 << 20
)

// link is one direction between two validators: an ordered stream that loses what
// is in flight when its connection closes.
type link struct {
	nemesis.LinkState
	world    *world
	from, to *validator
	count    nemesis.LinkCount

	connected bool
	dialAt    time.Duration // when the handshake in progress ends, or 0
	chunks    []chunk       // in flight, from head on
	head      int
	idleAt    time.Duration // when the last chunk was through
	alarm     alarm
	space     [2]chunk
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
}

func (l *link) usable() bool { return !l.Cut && !l.Hold && l.from.active() && l.to.active() }

// connect ends a handshake. The new connection replaces what is left of the old.
func (l *link) connect() {
	if !l.usable() {
		return
	}
	l.keep(0)
	l.connected = true
	l.from.connected(l.To)
	l.to.connected(l.From)
}

// close ends the connection, and keeps only the first few chunks in flight.
func (l *link) close(keep int) {
	l.connected, l.dialAt = false, 0
	l.keep(keep)
	l.schedule()
}

func (l *link) keep(count int) {
	for _, lost := range l.chunks[l.head+count:] {
		l.count.Queued -= lost.size
	}
	l.chunks = l.chunks[:l.head+count]
}

func (l *link) inFlight() int { return len(l.chunks) - l.head }

func (l *link) send(s *core.Send) {
	if !l.connected {
		return
	}
	c := chunk{message: s.Message, raw: s.Raw, size: int64(len(s.Raw)), sentAt: l.world.now}
	if s.Raw == nil {
		c.size = int64(s.Message.Size())
	}
	if l.Jitter > 0 {
		c.jitter = time.Duration(l.world.random.Int64N(int64(l.Jitter) + 1))
	}
	if l.head > 0 && len(l.chunks) == cap(l.chunks) {
		l.chunks, l.head = l.chunks[:copy(l.chunks, l.chunks[l.head:])], 0
	}
	l.chunks = append(l.chunks, c)
	l.count.Received += c.size
	if l.count.Queued += c.size; l.count.Queued > maxQueued {
		l.close(0)
	} else if l.inFlight() == 1 {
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

func (l *link) flowing() bool { return l.inFlight() > 0 && !l.Hold && l.to.active() }

// schedule sets the alarm for what the link does next. Call it after any change
// to the link or its ends.
func (l *link) schedule() {
	if !l.connected && l.usable() {
		if l.dialAt == 0 {
			l.dialAt = l.world.now + redial + 2*l.Delay
		}
		l.alarm.arm(l.world, l.dialAt, l)
	}
	if l.flowing() {
		l.alarm.arm(l.world, l.due(), l)
	}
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
		if c.raw == nil {
			l.to.receive(l.From, &c.message)
		} else {
			l.receiveRaw(c.raw)
		}
	}
	if l.dialAt != 0 && l.dialAt <= now {
		l.dialAt = 0
		l.connect()
	}
	l.schedule()
}

func (l *link) tally(c *chunk) {
	l.count.Queued -= c.size
	l.count.Delivered += c.size
	l.count.Chunks++
	l.count.Pieces++
	l.count.Waited += l.world.now - c.sentAt
	if l.Slice > 0 && c.size > 0 {
		l.count.Pieces += (c.size - 1) / int64(l.Slice)
	}
}

// receiveRaw runs the real decoder. An incomplete frame closes the connection at
// once; on a real one it would first swallow the start of the next.
func (l *link) receiveRaw(raw []byte) {
	for frames := (wire.Reader{From: bytes.NewReader(raw)}); ; {
		m, err := frames.Read()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				l.close(0)
			}
			return
		}
		l.to.receive(l.From, &m)
	}
}

func (w *world) link(l nemesis.Link) *link { return &w.links[l.From*len(w.validators)+l.To] }

func (w *world) Shape(states []nemesis.LinkState, done func(error)) {
	for _, state := range states {
		l := w.link(state.Link)
		if l.Delay != state.Delay {
			l.dialAt = 0
		}
		if l.LinkState = state; state.Cut {
			l.sever()
		}
		l.schedule()
	}
	w.After(0, func() { done(nil) })
}

func (w *world) Reset(links []nemesis.Link, done func(error)) {
	for _, l := range links {
		w.link(l).sever()
	}
	w.After(0, func() { done(nil) })
}

func (l *link) sever() {
	if l.connected {
		l.count.Closed++
	}
	l.close(0)
}

func (w *world) Count(links []nemesis.Link, done func([]nemesis.LinkCount, error)) {
	counts := make([]nemesis.LinkCount, len(links))
	for i, l := range links {
		counts[i] = w.link(l).count
	}
	w.After(0, func() { done(counts, nil) })
}
