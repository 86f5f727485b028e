package nemesis

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// traffic is what some links did over a span of time.
type traffic struct {
	LinkCount        // the growth of each counter; Queued is as at the start, Silent as at the end
	closedEver int64 // since the run began
	links      int64
	span       time.Duration
}

func trafficBetween(start, end []LinkCount, span time.Duration) traffic {
	t := traffic{links: int64(len(end)), span: span}
	for i, c := range end {
		t.Received += c.Received - start[i].Received
		t.Delivered += c.Delivered - start[i].Delivered
		t.Chunks += c.Chunks - start[i].Chunks
		t.Pieces += c.Pieces - start[i].Pieces
		t.Waited += c.Waited - start[i].Waited
		t.Closed += c.Closed - start[i].Closed
		t.Silenced += c.Silenced - start[i].Silenced
		t.Swallowed += c.Swallowed - start[i].Swallowed
		t.Misrouted += c.Misrouted - start[i].Misrouted
		t.Silent += c.Silent
		t.Queued += start[i].Queued
		t.closedEver += c.Closed
	}
	return t
}

// held returns the bytes that the links kept back. A kill may have lost them since.
func (t traffic) held() int64 { return max(t.Queued+t.Received-t.Delivered-t.Swallowed, 0) }

func (t traffic) meanWait() time.Duration {
	return t.Waited / time.Duration(max(t.Chunks, 1))
}

// judge finds proof of the fault in what its links did. It finds none if they
// had nothing to act on, and returns an error if they show that it was not in
// force. One write on each link may have been under way when the fault began.
func (l *linkEffect) judge(t traffic) error {
	f := l.fault
	busy := t.Chunks > 2*t.links
	switch kind := f.Kind(); {
	case kind.parts() && t.Pieces > t.links:
		return fmt.Errorf("the parted links delivered %d bytes", t.Delivered)
	case kind.parts() && (f.Hold || t.closedEver == 0):
		// A cut that finds no connection of its own holds the bytes on the receiver's.
		if t.held() > 0 {
			l.prove("%d links held %d bytes and delivered %d in %v", t.links, t.held(), t.Delivered, rounded(t.span))
		}
	case kind.parts():
		// A cut that follows another finds the connections closed, and keeps them so.
		l.prove("%d links lost their connections and delivered %d bytes in %v", t.links, t.Delivered, rounded(t.span))
	case kind == kindSilence:
		if t.Silenced > 0 {
			l.prove("%d connections fell silent and lost %d bytes; %d were still in use after %v", t.Silenced, t.Swallowed, t.Silent, rounded(t.span))
		}
	case kind == kindMisroute:
		if t.Misrouted > 0 {
			l.prove("%d connections reached %s", t.Misrouted, names(f.Misroute))
		}
	case kind == kindReset:
		if t.Closed > 0 {
			l.prove("%d connections were closed", t.Closed)
		}
	case kind == kindSlice:
		if t.Pieces > t.Chunks {
			l.prove("%d writes were delivered in %d pieces", t.Chunks, t.Pieces)
		}
	case kind == kindDelay && busy && t.meanWait() < f.Delay/2:
		return fmt.Errorf("%d writes passed the delayed links in %v on average", t.Chunks, t.meanWait())
	case kind == kindDelay:
		if l.slowed(t) {
			l.prove("%d writes waited %v on average, and %d bytes had not arrived", t.Chunks, rounded(t.meanWait()), t.held())
		}
	case kind == kindBandwidth:
		if l.slowed(t) {
			l.prove("%d links delivered %d bytes in %v, writes waited %v on average, and %d bytes had not arrived",
				t.links, t.Delivered, rounded(t.span), rounded(t.meanWait()), t.held())
		}
	}
	return nil
}

// recordLeaks tells the checker of each sender that took a stranger for its peer.
func (l *linkEffect) recordLeaks(end []LinkCount) {
	for i, link := range l.links {
		if end[i].Leaked > l.start[i].Leaked {
			l.cluster.Record(&history.Event{Type: history.Connection, Kind: history.ConnectionStranger, Node: link.From, Peer: link.To})
		}
	}
}

// slowed reports whether writes took longer than on the fastest of the links
// without faults, or have not arrived at all.
func (l *linkEffect) slowed(t traffic) bool {
	fastest := maxTime
	for _, link := range l.links {
		fastest = min(fastest, l.base(link).Delay)
	}
	return t.meanWait() > fastest || t.held() > 0 && t.Chunks <= t.links
}

func rounded(d time.Duration) time.Duration { return d.Round(100 * time.Microsecond) }
