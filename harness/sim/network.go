package sim

import (
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

func (w *world) link(l nemesis.Link) *link { return &w.links[l.From*len(w.validators)+l.To] }

func (w *world) Shape(states []nemesis.LinkState, done func(error)) {
	for _, state := range states {
		w.link(state.Link).shape(state)
	}
	w.After(0, func() { done(nil) })
}

func (l *link) shape(state nemesis.LinkState) {
	old := l.LinkState
	l.LinkState = state
	if state.Delay != old.Delay {
		l.dialAt, l.back.dialAt = 0, 0
	}
	if state.Cut || state.Misrouted != old.Misrouted || state.LeadsTo != old.LeadsTo {
		l.sever()
	}
	if state.Silences > old.Silences {
		l.silence()
	}
	l.changed()
	l.back.changed()
}

func (w *world) Reset(links []nemesis.Link, done func(error)) {
	for _, l := range links {
		w.link(l).sever()
	}
	w.After(0, func() { done(nil) })
}

func (w *world) Count(links []nemesis.Link, done func([]nemesis.LinkCount, error)) {
	counts := make([]nemesis.LinkCount, len(links))
	for i, l := range links {
		counts[i] = w.link(l).count
	}
	w.After(0, func() { done(counts, nil) })
}

// took notes that the link needed d for a frame, or was of no use for that long.
// Only links between running honest validators count.
func (l *link) took(d time.Duration) {
	if d > l.world.slowest && l.from.honest() && l.to.honest() && l.from.running() && l.to.running() {
		l.world.slowest = d
	}
}

// reportLinks records the longest that a frame has been on its way since the last
// report. That tells the checker whether a late block is the network's fault.
func (w *world) reportLinks() {
	for i := range w.links {
		switch l := &w.links[i]; {
		case l.world == nil: // no validator has a link to itself
		case !l.connected || l.silent:
			l.took(l.outage())
		case l.inFlight() > 0:
			l.took(w.now - l.chunks[l.head].sentAt)
		}
	}
	w.event = history.Event{Type: history.Links, Duration: w.slowest}
	w.slowest = 0
	w.Record(&w.event)
}

func (w *world) keepReportingLinks() {
	w.reportLinks()
	w.After(sampleInterval, w.keepReportingLinks)
}

// linksChanged tells the links that v runs again: its own, and any that is misrouted to it.
func (w *world) linksChanged(v *validator) {
	v.eachLink((*link).changed)
	for i := range w.links {
		if l := &w.links[i]; l.Misrouted && l.LeadsTo == v.id {
			l.changed()
		}
	}
}
