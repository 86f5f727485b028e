package sim

import "time"

// An action is something that can be put on the agenda. Links and validators are
// actions themselves, so that the common events allocate nothing.
type action interface{ fire() }

type callback func()

func (f callback) fire() { f() }

// agenda is a heap of actions by time and, within an instant, by order of adding.
// container/heap would allocate for every item.
type agenda struct {
	items []item
	added uint64
}

type item struct {
	at     time.Duration
	order  uint64
	action action
}

func (i *item) before(other *item) bool {
	return i.at < other.at || i.at == other.at && i.order < other.order
}

func (a *agenda) next() (time.Duration, bool) {
	if len(a.items) == 0 {
		return 0, false
	}
	return a.items[0].at, true
}

func (a *agenda) add(at time.Duration, what action) {
	a.added++
	added := item{at: at, order: a.added, action: what}
	a.items = append(a.items, added)
	i := len(a.items) - 1
	for ; i > 0 && added.before(&a.items[(i-1)/2]); i = (i - 1) / 2 {
		a.items[i] = a.items[(i-1)/2]
	}
	a.items[i] = added
}

func (a *agenda) pop() action {
	first, size := a.items[0].action, len(a.items)-1
	last, i := a.items[size], 0
	for child := 1; child < size; child = 2*i + 1 {
		if child+1 < size && a.items[child+1].before(&a.items[child]) {
			child++
		}
		if !a.items[child].before(&last) {
			break
		}
		a.items[i], i = a.items[child], child
	}
	a.items[i] = last
	a.items = a.items[:size]
	return first
}

// alarm wakes its owner once, at the earliest time asked for. The owner then works
// out what is due, and sets it again.
type alarm struct {
	set bool
	at  time.Duration
}

func (a *alarm) arm(w *world, at time.Duration, owner action) {
	if at = max(at, w.now); !a.set || at < a.at {
		a.set, a.at = true, at
		w.agenda.add(at, owner)
	}
}

// rings reports whether the alarm is due now, rather than replaced by an earlier one.
func (a *alarm) rings(now time.Duration) bool {
	due := a.set && a.at <= now
	a.set = a.set && !due
	return due
}
