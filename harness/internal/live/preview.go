package live

import (
	"cmp"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// previewLag is how long an event waits for earlier ones from other traces. A
// validator stamps a step before it syncs it, and writes its trace afterwards.
const previewLag = 30 * time.Millisecond

// preview puts the events of a run in order while it goes on, for Spec.Preview.
// The history itself is merged afterwards, when no event can be missing.
type preview struct {
	sink    history.Sink
	clients bool // their events are wanted too
	waiting []history.Event
	shown   time.Duration // the time of the last event given to sink
}

func (p *preview) add(e *history.Event) {
	if p.sink != nil && (p.clients || !fromClient(e.Type)) {
		p.waiting = append(p.waiting, *e)
	}
}

func fromClient(t history.Type) bool {
	switch t {
	case history.Invoke, history.OK, history.Fail, history.Info, history.Deliver, history.Call, history.Return:
		return true
	}
	return false
}

// flush passes on the events that have waited long enough. One that came too late
// for its place is moved to the present.
func (p *preview) flush(now time.Duration) {
	slices.SortStableFunc(p.waiting, func(a, b history.Event) int { return cmp.Compare(a.T, b.T) })
	due := 0
	for ; due < len(p.waiting) && p.waiting[due].T <= now-previewLag; due++ {
		e := &p.waiting[due]
		e.T = max(e.T, p.shown)
		p.shown = e.T
		p.sink.Record(e)
	}
	p.waiting = slices.Delete(p.waiting, 0, due)
}
