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
	link *link
	*connection
	forward bool

	queue  []chunk
	queued int       // bytes in queue
	free   time.Time // when a limited link finished its last piece
	ended  bool      // the source has closed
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
	if p.resets != p.link.resets || p.ended && len(p.queue) == 0 {
		return finished
	}
	state, abandoned := nemesis.LinkState{}, p.forwardDone
	if p.forward {
		state, abandoned = p.link.state, p.receiverGone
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
	if len(p.queue) > 0 && !state.Hold {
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
	case <-abandoned:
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
	if c == nil {
		p.ended = true
		if !p.forward {
			close(p.receiverGone)
		}
		return
	}
	taken := chunk{data: c.Data, arrived: c.Timestamp}
	if l := p.link; p.forward {
		l.mu.Lock()
		taken.luck = l.jitter.Float64()
		l.count.Received += int64(len(c.Data))
		l.count.Queued += int64(len(c.Data))
		l.mu.Unlock()
	}
	p.queue = append(p.queue, taken)
	p.queued += len(c.Data)
}

func (p *pipe) sent(size int, due time.Time) {
	now, head := time.Now(), &p.queue[0]
	p.free = later(due, now.Add(-paceStep)) // time spent held or blocked earns no burst
	p.queued -= size
	head.data = head.data[size:]
	if l := p.link; p.forward {
		l.mu.Lock()
		l.count.Delivered += int64(size)
		l.count.Queued -= int64(size)
		l.count.Pieces++
		if len(head.data) == 0 {
			l.count.Chunks++
			l.count.Waited += now.Sub(head.arrived)
		}
		l.mu.Unlock()
	}
	if len(head.data) == 0 {
		*head = chunk{}
		p.queue = p.queue[1:]
	}
}

// finish drops what is queued and closes the destination. It then drains the
// source, or Toxiproxy's goroutines before this one would block for ever.
func (p *pipe) finish(stub *toxics.ToxicStub) {
	if l := p.link; p.forward {
		defer close(p.forwardDone)
		l.gate.RLock()
		if p.resets == l.resets {
			l.mu.Lock()
			l.count.Queued -= int64(p.queued)
			l.open--
			l.mu.Unlock()
		}
		l.gate.RUnlock()
	}
	p.queue = nil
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
