package nemesis

import "time"

// overflowTime is how long a sender has to take a step and report its full queue.
const overflowTime = 2 * time.Second

// overflowEffect gives senders more to send than their queues hold. Its proof is
// that they close those connections, and say why.
type overflowEffect struct {
	*episode
	links []Link

	driven []Link       // those whose sender could be told
	before map[Link]int // the overflows of each until then
	bytes  int64        // for one link
	since  time.Duration
}

func (o *overflowEffect) apply(done func()) {
	o.inject()
	o.before = map[Link]int{}
	together(o.links, func(link Link, done func()) {
		o.processes[link.From].add(func(done func()) { o.drive(link, done) }, done)
	}, done)
}

func (o *overflowEffect) drive(link Link, done func()) {
	if !o.processes[link.From].active() || !o.processes[link.To].running {
		done()
		return
	}
	o.driven, o.before[link], o.since = append(o.driven, link), o.network.overflows[link], o.cluster.Now()
	o.hooks.Overflow(link.From, link.To, func(bytes int64, err error) {
		o.bytes = max(o.bytes, bytes)
		o.unlessExited(link.From, done)(err)
	})
}

func (o *overflowEffect) measure(done func()) {
	closed := 0
	for _, link := range o.driven {
		if o.network.overflows[link] > o.before[link] {
			closed++
		}
	}
	if closed < len(o.driven) && o.cluster.Now() < o.since+overflowTime {
		o.cluster.After(pollInterval, func() { o.measure(done) })
		return
	}
	if closed > 0 {
		o.prove("%d send queues were given %d bytes each, and their connections were closed", closed, o.bytes)
	}
	done()
}

func (*overflowEffect) undo(done func()) { done() }
