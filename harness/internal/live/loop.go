package live

import (
	"container/heap"
	"context"
	"time"
)

// loop is the one goroutine on which the nemesis and the workloads run.
type loop struct {
	epoch   time.Time
	timers  timers
	order   uint64
	inbox   chan func()
	over    chan struct{} // closed once the loop runs nothing more
	stopped bool
}

func newLoop() loop { return loop{inbox: make(chan func(), 256), over: make(chan struct{})} }

func (l *loop) Now() time.Duration { return time.Since(l.epoch) }

func (l *loop) After(d time.Duration, f func()) {
	l.order++
	heap.Push(&l.timers, timer{at: l.Now() + max(0, d), order: l.order, f: f})
}

// post runs f on the loop. It is for other goroutines, and holds them back when
// the loop is behind.
func (l *loop) post(f func()) {
	select {
	case l.inbox <- f:
	case <-l.over:
	}
}

// run returns when a callback sets stopped, or when ctx ends.
func (l *loop) run(ctx context.Context) error {
	alarm := time.NewTimer(time.Hour)
	defer alarm.Stop()
	for !l.stopped {
		var ring <-chan time.Time
		if len(l.timers) > 0 {
			alarm.Reset(l.timers[0].at - l.Now())
			ring = alarm.C
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case f := <-l.inbox:
			f()
		case <-ring:
			// Only those due by now: a timer that sets another must not starve the inbox.
			for now := l.Now(); !l.stopped && len(l.timers) > 0 && l.timers[0].at <= now; {
				heap.Pop(&l.timers).(timer).f()
			}
		}
	}
	return nil
}

type timer struct {
	at    time.Duration
	order uint64
	f     func()
}

type timers []timer

func (t timers) Len() int      { return len(t) }
func (t timers) Swap(i, j int) { t[i], t[j] = t[j], t[i] }
func (t timers) Less(i, j int) bool {
	return t[i].at < t[j].at || t[i].at == t[j].at && t[i].order < t[j].order
}
func (t *timers) Push(x any) { *t = append(*t, x.(timer)) }
func (t *timers) Pop() any {
	last := len(*t) - 1
	popped := (*t)[last]
	(*t)[last] = timer{}
	*t = (*t)[:last]
	return popped
}
