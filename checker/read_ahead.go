package checker

import (
	"iter"

	"github.com/finwhale-bft/finwhale/history"
)

// batch is some events of a history, each with the number of its line.
type batch struct {
	events [batchSize]history.Event
	lines  [batchSize]int
	count  int
	// err is what ended the history after these events, or nil.
	err error
}

const (
	batchSize = 256
	// batchesInFlight lets the reader run ahead while the checker has a slow moment.
	batchesInFlight = 4
)

// readAhead yields a history in batches, and parses the next ones on another core
// meanwhile. The last batch has an err. A batch is valid until the next one.
func readAhead(r *history.Reader) iter.Seq[*batch] {
	return func(yield func(*batch) bool) {
		empty, full := make(chan *batch, batchesInFlight), make(chan *batch, batchesInFlight)
		for range batchesInFlight {
			empty <- new(batch)
		}
		go func() {
			defer close(full)
			for b := range empty {
				b.fill(r)
				if full <- b; b.err != nil {
					return
				}
			}
		}()
		for b := range full {
			if !yield(b) {
				break
			}
			empty <- b
		}
		// The caller may close r once the reader has stopped.
		close(empty)
		for range full {
		}
	}
}

func (b *batch) fill(r *history.Reader) {
	for b.count = 0; b.count < batchSize; b.count++ {
		if b.err = r.Next(&b.events[b.count]); b.err != nil {
			return
		}
		b.lines[b.count] = r.Line()
	}
}
