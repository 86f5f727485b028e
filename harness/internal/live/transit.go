package live

import (
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/procs"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

const (
	transitInterval = 250 * time.Millisecond
	// leastSlack is how much of delta the slowest link must leave. With less, a few
	// delays that are each too short to be recorded as Busy can make a block late.
	leastSlack = 125 * time.Millisecond
)

// vouchForLinks starts the Links events at GST. Where they say that the links were
// fast, a late block fails the run, so there are none unless the harness would see
// every other cause.
func (c *cluster) vouchForLinks() {
	if c.spec.BlackBox {
		return // it need not use every link, and no block of it is seen
	}
	for _, v := range c.validators {
		if l := v.serving.Load(); l != nil && len(procs.Waits(*l.pids.Load())) == 0 {
			return
		}
	}
	for _, link := range c.honestLinks() {
		if c.spec.Delta-c.delays[link] < leastSlack {
			return
		}
	}
	c.vouching = true
	c.reportTransit()
}

func (c *cluster) reportTransit() {
	var e history.Event
	c.do(&c.network, func() (err error) {
		e, err = c.transit()
		return err
	}, func(err error) {
		if err != nil {
			c.Finish(err)
			return
		}
		c.Record(&e)
		c.After(transitInterval, c.reportTransit)
	})
}

// transit charges the links also with the longest delay that Busy leaves out.
func (c *cluster) transit() (history.Event, error) {
	longest, err := c.Proxy.Transit(c.ctx, c.honestLinks())
	return history.Event{Type: history.Links, Duration: longest + c.noticeable()}, err
}

// honestLinks lists the links between the honest validators that are up.
func (c *cluster) honestLinks() (links []nemesis.Link) {
	up := func(node int) bool { return !c.spec.Faulty.Has(node) && c.validators[node].serving.Load() != nil }
	for _, state := range c.spec.Links {
		if up(state.From) && up(state.To) {
			links = append(links, state.Link)
		}
	}
	return links
}
