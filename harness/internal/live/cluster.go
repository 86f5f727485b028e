package live

import (
	"context"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/record"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

const watchInterval = 5 * time.Millisecond

// cluster implements backend.Cluster.
type cluster struct {
	loop
	Site
	spec       backend.Spec
	wiring     wiring
	validators []*validator // by process
	network    lane
	delays     map[nemesis.Link]time.Duration // the longest that each link is set to

	ctx   context.Context // ends with the loop
	hurry <-chan struct{} // closed when an interrupted run must wait for no validator
	jobs  sync.WaitGroup  // everything that a lane runs, and the watches

	vouching    bool          // it records Links events
	lastTransit history.Event // the one that goes just before End
	crossed     bool          // a validator has delivered another's message

	tellOnce sync.Once // that the first start is slow

	spool    *record.Spool
	watchers []func(*history.Event)
	preview  preview
	offset   clockOffset
	end      time.Duration // when Finish was called
	failure  error         // what it was given
}

var _ backend.Cluster = (*cluster)(nil)

func (c *cluster) Record(e *history.Event) {
	if !c.stopped {
		e.T = c.Now()
		c.spool.Record(e)
		c.preview.add(e)
		if e.Type == history.GST {
			c.vouchForLinks()
		}
	}
}

func (c *cluster) Finish(err error) {
	if !c.stopped {
		c.stopped, c.end, c.failure = true, c.Now(), err
	}
}

func (c *cluster) Watch(f func(*history.Event)) {
	if c.watchers = append(c.watchers, f); len(c.watchers) == 1 {
		c.After(0, c.watch)
	}
}

func (c *cluster) watch() {
	next := watchInterval
	for _, v := range c.validators {
		if c.poll(v) {
			next = 0
		}
	}
	if next > 0 {
		c.preview.flush(c.Now())
	}
	c.After(next, c.watch)
}

// poll reads on in v's trace, and reports whether more may be waiting.
func (c *cluster) poll(v *validator) bool { return !c.spec.BlackBox && v.tail.Poll(c.traced) }

// traced takes an event from a validator's trace.
func (c *cluster) traced(e *history.Event) {
	c.preview.add(e)
	c.show(e)
}

func (c *cluster) show(e *history.Event) {
	for _, f := range c.watchers {
		if !c.stopped {
			f(e)
		}
	}
}

// A lane runs slow work off the loop, in the order in which it was asked for.
type lane struct{ last chan struct{} }

// do runs work in l and then done on the loop.
func (c *cluster) do(l *lane, work func() error, done func(error)) {
	before, finished := l.last, make(chan struct{})
	l.last = finished
	c.jobs.Go(func() {
		defer close(finished)
		if before != nil {
			<-before
		}
		if c.ctx.Err() != nil {
			return
		}
		// Work that an interruption cut short has not failed.
		if err := work(); c.ctx.Err() == nil {
			c.post(func() { done(err) })
		}
	})
}

func (c *cluster) Shape(links []nemesis.LinkState, done func(error)) {
	c.noteDelays(links)
	states := c.wiring.states(links)
	c.do(&c.network, func() error { return c.Proxy.Shape(c.ctx, states) }, done)
}

func (c *cluster) noteDelays(links []nemesis.LinkState) {
	for _, state := range links {
		c.delays[state.Link] = state.Delay + state.Jitter
	}
}

func (c *cluster) Reset(links []nemesis.Link, done func(error)) {
	links = c.wiring.links(links)
	c.do(&c.network, func() error { return c.Proxy.Reset(c.ctx, links) }, done)
}

func (c *cluster) Count(links []nemesis.Link, done func([]nemesis.LinkCount, error)) {
	links = append([]nemesis.Link{}, links...)
	var counts []nemesis.LinkCount
	c.do(&c.network, func() (err error) {
		counts, err = c.count(links)
		return err
	}, func(err error) { done(counts, err) })
}
