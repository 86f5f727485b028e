package proxy

import (
	"time"

	"github.com/Shopify/toxiproxy/v2/stream"
	"github.com/Shopify/toxiproxy/v2/toxics"

	"github.com/finwhale-bft/finwhale/nemesis"
)

const (
	// maxQueued is the memory of one stream. Beyond it the pipe stops reading,
	// and TCP holds the sender back.
	maxQueued     = 8 << 20
	chunkOverhead = 128
	// paceStep is the most time's worth of bytes that a limited link sends at once.
	paceStep = 10 * time.Millisecond
)

// chunk is what is left of one read from the sender.
type chunk struct {
	data    []byte
	arrived time.Time
	luck    float64 // its share of the jitter, in [0, 1)
}

// pipe is the queue of one stream of one connection.
type pipe struct {
	link *link // the direction in which its bytes go
	*connection
	other *pipe // the opposite stream
	// sourceGone closes when ended is set. The other pipe then has nobody to write to.
	sourceGone chan struct{}

	queue  []chunk
	queued int       // bytes in queue
	free   time.Time // when a limited link finished its last piece
	ended  bool      // the source has closed
	done   bool      // it has finished
}

type outcome int

const (
	flowing outcome = iota
	interrupted
	finished
)

func (p *pipe) run(stub *toxics.ToxicStub) {
	alarm := newAlarm()
	defer alarm.close()
	for {
		switch p.step(stub, alarm) {
		case interrupted:
			return
		case finished:
			p.finish(stub)
			return
		}
	}
}

// step waits for one thing to happen. It never blocks on the receiver alone, so
// a dead or paused one cannot hold up a change.
func (p *pipe) step(stub *toxics.ToxicStub, alarm *alarm) outcome {
	p.link.gate.RLock()
	defer p.link.gate.RUnlock()
	// A silent connection does not pass its source's end on, so each of its pipes
	// lasts until its own destination has gone.
	if p.closed || p.ended && len(p.queue) == 0 && !p.silent {
		return finished
	}
	state, destinationGone := p.link.state, p.other.sourceGone
	if p.silent && !p.ended {
		destinationGone = nil // it goes on swallowing
	}
	var (
		input  <-chan *stream.StreamChunk
		output chan<- *stream.StreamChunk
		ring   <-chan time.Time
		piece  *stream.StreamChunk
		due    time.Time
	)
	if !p.ended && p.queued+len(p.queue)*chunkOverhead < maxQueued {
		input = stub.Input
	}
	// A cut closes what the sender dialed. On the receiver's connections its bytes
	// wait, as they do behind a firewall that drops packets one way.
	if len(p.queue) > 0 && !state.Hold && !state.Cut {
		var size int
		size, due = p.next(state)
		if now := time.Now(); due.After(now) {
			ring = alarm.at(due)
		} else {
			output, piece = stub.Output, &stream.StreamChunk{Data: p.queue[0].data[:size], Timestamp: now}
		}
	}
	select {
	case c := <-input:
		p.take(c)
	case output <- piece:
		p.sent(len(piece.Data), due)
	case <-ring:
	case <-p.link.changed:
	case <-destinationGone:
		return finished
	case <-stub.Interrupt:
		return interrupted
	}
	return flowing
}

// next returns the size of the next piece and when it may leave.
func (p *pipe) next(state nemesis.LinkState) (int, time.Time) {
	head := p.queue[0]
	size := len(head.data)
	due := head.arrived.Add(state.Delay + time.Duration(head.luck*float64(state.Jitter)))
	if state.Slice > 0 {
		size = min(size, state.Slice)
	}
	if state.Bandwidth > 0 {
		size = min(size, max(1, state.Bandwidth/int(time.Second/paceStep)))
		due = later(due, p.free).Add(time.Duration(size) * time.Second / time.Duration(state.Bandwidth))
	}
	return size, due
}

func (p *pipe) take(c *stream.StreamChunk) {
	l := p.link
	l.mu.Lock()
	defer l.mu.Unlock()
	if c == nil {
		p.ended = true
		close(p.sourceGone)
		if p == p.forward {
			p.givenUp()
		}
		return
	}
	size := int64(len(c.Data))
	l.count.Received += size
	if p.silent {
		l.count.Swallowed += size
		return
	}
	l.count.Queued += size
	p.queue = append(p.queue, chunk{data: c.Data, arrived: c.Timestamp, luck: l.jitter.Float64()})
	p.queued += len(c.Data)
}

func (p *pipe) sent(size int, due time.Time) {
	now, head, l := time.Now(), &p.queue[0], p.link
	p.free = later(due, now.Add(-paceStep)) // time spent held or blocked earns no burst
	p.queued -= size
	head.data = head.data[size:]
	l.mu.Lock()
	defer l.mu.Unlock()
	l.count.Delivered += int64(size)
	l.count.Queued -= int64(size)
	l.count.Pieces++
	if len(head.data) == 0 {
		l.count.Chunks++
		l.count.Waited += now.Sub(head.arrived)
		l.slowest = max(l.slowest, now.Sub(head.arrived))
		*head = chunk{}
		p.queue = p.queue[1:]
	}
}

// dropQueue loses the bytes in flight. The caller holds mu.
func (p *pipe) dropQueue() {
	p.link.count.Queued -= int64(p.queued)
	if p.silent {
		p.link.count.Swallowed += int64(p.queued)
	}
	p.queue, p.queued = nil, 0
}

// finish drops what is queued and closes the destination. It then drains the
// source, or Toxiproxy's goroutines before this one would block for ever.
func (p *pipe) finish(stub *toxics.ToxicStub) {
	p.link.gate.RLock()
	p.link.mu.Lock()
	p.dropQueue()
	if p.done = true; p.other.done {
		p.remove()
	}
	p.link.mu.Unlock()
	p.link.gate.RUnlock()
	stub.Close()
	for range stub.Input {
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
