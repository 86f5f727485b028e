package nemesis

import (
	"slices"
	"time"
)

// network holds the link faults that are in force.
type network struct {
	queue
	active    []*linkEffect
	silences  map[Link]int // how often each link was silenced
	overflows map[Link]int // how often its sender reported a full queue
}

// linkEffect is a fault on links.
type linkEffect struct {
	*episode
	links []Link
	since time.Duration
	start []LinkCount
}

func (l *linkEffect) apply(done func()) {
	l.network.add(func(done func()) {
		l.inject()
		switch l.fault.Kind() {
		case kindReset:
			l.baseline(func() { l.cluster.Reset(l.links, l.then(done)) })
		case kindSilence:
			l.baseline(func() { l.silence(done) })
		default:
			l.network.active = append(l.network.active, l)
			l.shape(func() { l.baseline(done) })
		}
	}, done)
}

func (l *linkEffect) baseline(done func()) {
	l.since = l.cluster.Now()
	l.count(l.links, func(counts []LinkCount) {
		l.start = counts
		done()
	})
}

func (l *linkEffect) silence(done func()) {
	for _, link := range l.links {
		l.network.silences[link]++
	}
	l.shape(done)
}

// measure judges what the links did. A silence is over only when its connections
// are given up, so it waits for that, for as long as a sound validator may take.
func (l *linkEffect) measure(done func()) {
	l.count(l.links, func(end []LinkCount) {
		t := trafficBetween(l.start, end, l.cluster.Now()-l.since)
		if l.fault.Silence && t.Silent > 0 && t.span < l.timeToReplace() {
			l.cluster.After(pollInterval, func() { l.measure(done) })
			return
		}
		l.recordLeaks(end)
		l.then(done)(l.judge(t))
	})
}

// timeToReplace is the time within which a validator promises to replace a silent
// connection, and some more for a busy host.
func (n *Nemesis) timeToReplace() time.Duration {
	promised := max(5*time.Second, 10*n.plan.Delta)
	return promised + 2*time.Second + 4*n.plan.Delta
}

func (l *linkEffect) undo(done func()) {
	if l.fault.instant() {
		done()
		return
	}
	l.network.add(func(done func()) {
		l.network.active = slices.DeleteFunc(l.network.active, func(other *linkEffect) bool { return other == l })
		l.shape(done)
	}, done)
}

// shape gives the effect's links the state that all active faults add up to.
func (l *linkEffect) shape(done func()) {
	states := make([]LinkState, len(l.links))
	for i, link := range l.links {
		states[i] = l.base(link)
		states[i].Silences = l.network.silences[link]
	}
	for _, other := range l.network.active {
		for _, link := range other.links {
			if i, found := slices.BinarySearchFunc(l.links, link, compareLinks); found {
				other.fault.addTo(&states[i])
			}
		}
	}
	l.cluster.Shape(states, l.then(done))
}

func compareLinks(a, b Link) int {
	if a.From != b.From {
		return a.From - b.From
	}
	return a.To - b.To
}

// base returns the state of link without faults.
func (n *Nemesis) base(link Link) LinkState {
	i := link.From*(n.size-1) + link.To
	if link.To > link.From {
		i--
	}
	return n.plan.Links[i]
}

// addTo composes the fault with those already in state: delays add up, the
// tightest limit holds, and the latest route wins.
func (f *Fault) addTo(state *LinkState) {
	if f.Kind().parts() {
		state.Hold = state.Hold || f.Hold
		state.Cut = state.Cut || !f.Hold
	}
	if len(f.Misroute) > 0 {
		state.Misrouted, state.LeadsTo = true, f.Misroute[0]
	}
	state.Delay += f.Delay
	state.Jitter += f.Jitter
	state.Bandwidth = tighter(state.Bandwidth, f.Bandwidth)
	state.Slice = tighter(state.Slice, f.Slice)
}

// tighter returns the lower of two limits, of which 0 is none.
func tighter(a, b int) int {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

func (e *episode) count(links []Link, done func([]LinkCount)) {
	e.cluster.Count(links, func(counts []LinkCount, err error) {
		e.then(func() { done(counts) })(err)
	})
}
