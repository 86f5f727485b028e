package live

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/workloads"
)

func (c *cluster) Read(node int, from uint64, entry func(workloads.Entry), ended func(error)) (cancel func()) {
	v, cancelled := c.validators[node], false
	end := func(err error) {
		if !cancelled {
			c.checkAnswer(v, err)
			ended(v.blame(err))
		}
	}
	l := v.serving.Load()
	if l == nil {
		c.After(0, func() { end(errDown) })
		return func() { cancelled = true }
	}
	ctx, stop := context.WithCancel(l.ctx)
	go func() {
		defer stop()
		taken, first := make(chan struct{}, 1), true
		// Waiting for each batch keeps only one in memory.
		err := l.client.Log(ctx, from, func(batch []client.Entry) {
			c.post(func() {
				if first && batch[0].Index > from {
					c.checkAnswer(v, fmt.Errorf("%w: GET /v1/log?from=%d begins at index %d", client.ErrMalformed, from, batch[0].Index))
				}
				first = false
				for _, e := range batch {
					c.crossed = c.crossed || e.Author != node
					if !cancelled {
						entry(workloads.Entry{Index: e.Index, Author: e.Author, ID: e.ID, Message: e.Payload})
					}
				}
				taken <- struct{}{}
			})
			select {
			case <-taken:
			case <-c.over:
			}
		})
		c.post(func() { end(cmp.Or(err, io.EOF)) })
	}()
	return func() {
		cancelled = true
		stop()
	}
}
