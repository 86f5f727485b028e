package live

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/workloads"
)

// maxBatches is how many batches of one log may wait for the loop. With only one, a busy
// host would leave the reader idle for most of the time.
const maxBatches = 32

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
		waiting, first := make(chan struct{}, maxBatches), true
		err := l.client.Log(ctx, from, func(batch []client.Entry) {
			select {
			case waiting <- struct{}{}:
			case <-c.over:
				return
			}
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
				<-waiting
			})
		})
		c.post(func() { end(cmp.Or(err, io.EOF)) })
	}()
	return func() {
		cancelled = true
		stop()
	}
}
