package sim

import (
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/pacing"
)

// connection is the state of the connection on a link, which its sender dials.
type connection struct {
	connected bool
	dialAt    time.Duration // when the handshake in progress ends, or 0
	lostAt    time.Duration // when the link last stopped being of use
	silent    bool          // it passes nothing, and neither end is told

	// A connection is stalled while no heartbeat gets through one way or the other.
	// Heartbeats have no other effect, so they are not simulated one by one.
	stalled   bool
	stalledAt time.Duration

	stream *stream // nil until a frame goes through the real reader
}

// blocked reports whether a fault keeps bytes from passing one way or the other.
func (l *link) blocked() bool { return l.Cut || l.Hold || l.back.Cut || l.back.Hold }

// dialable reports whether a handshake would be answered.
func (l *link) dialable() bool {
	answerer := l.to
	switch {
	case l.blocked() || !l.from.running():
		return false
	case l.Misrouted && l.LeadsTo == nemesis.Stranger:
		return true
	case l.Misrouted:
		answerer = &l.world.validators[l.LeadsTo]
	}
	return answerer.running()
}

// scheduleConnection sets the alarm for the end of a handshake, or for giving up
// a stalled connection.
func (l *link) scheduleConnection() {
	w := l.world
	stalled := l.connected && (l.silent || l.blocked() || !l.from.running() || !l.to.running())
	if stalled && !l.stalled {
		l.stalledAt = w.now
	}
	l.stalled = stalled
	switch {
	case stalled:
		l.connectionAlarm.arm(w, l.giveUpAt(), connectionTimer{l})
	case !l.connected && l.dialable():
		if l.dialAt == 0 {
			l.dialAt = w.now + l.backoff() + l.Delay + l.back.Delay
		}
		l.connectionAlarm.arm(w, l.dialAt, connectionTimer{l})
	}
}

func (l *link) backoff() time.Duration {
	if l.Misrouted && l.world.now-l.lostAt > pacing.MaxBackoff {
		return pacing.MaxBackoff
	}
	return pacing.MinBackoff
}

func (l *link) giveUpAt() time.Duration { return l.stalledAt + pacing.SilenceLimit(l.world.spec.Delta) }

// connectionTimer is the action that scheduleConnection sets the alarm for.
type connectionTimer struct{ link *link }

func (t connectionTimer) fire() {
	l := t.link
	switch now := l.world.now; {
	case !l.connectionAlarm.rings(now):
		return
	case l.stalled && l.giveUpAt() <= now:
		l.close(0)
	case l.dialAt != 0 && l.dialAt <= now:
		l.dialAt = 0
		l.connect()
	}
	l.scheduleConnection()
}

// connect ends a handshake. The new connection replaces what is left of the old.
func (l *link) connect() {
	switch {
	case !l.dialable():
	case l.Misrouted:
		l.count.Misrouted++ // the dialer hangs up on a key that is not its peer's
	default:
		l.took(l.outage())
		l.keep(0)
		l.connection = connection{connected: true}
		l.from.connected(l.To)
		l.to.connected(l.From)
	}
}

// outage is how long the link has been of no use while both its ends ran.
func (l *link) outage() time.Duration {
	return l.world.now - max(l.lostAt, l.from.runningSince, l.to.runningSince)
}

// close ends the connection, and keeps only the first few chunks in flight.
func (l *link) close(keep int) {
	if l.silent {
		l.count.Silent--
	} else if l.connected {
		l.lostAt = l.world.now
	}
	l.connected, l.silent, l.dialAt = false, false, 0
	l.keep(keep)
	l.changed()
}

// sever is a close by the network.
func (l *link) sever() {
	if l.connected {
		l.count.Closed++
	}
	l.close(0)
}

func (l *link) silence() {
	if l.connected && !l.silent {
		l.silent, l.lostAt = true, l.world.now
		l.count.Silenced++
		l.count.Silent++
		l.count.Swallowed += l.count.Queued
		l.keep(0)
	}
}
