package workloads

import (
	"strconv"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// minTick is the shortest sleep of the writer. Above a message for each tick,
// it sends several at a time.
const minTick = time.Millisecond

// sendDue sends every burst whose time has come, also after a late timer.
func (c *Clients) sendDue() {
	if c.stopped {
		return
	}
	now := c.cluster.Now()
	for c.dueAt(len(c.ops)) <= now {
		for range c.setup.Burst {
			c.send()
		}
	}
	c.cluster.After(max(c.dueAt(len(c.ops))-now, minTick), c.tick)
}

// dueAt returns the time for the burst that follows sent messages. The first
// comes early but not at 0, when no validator accepts messages yet.
func (c *Clients) dueAt(sent int) time.Duration {
	rate := time.Duration(c.setup.Rate)
	whole, part := time.Duration(sent)/rate, time.Duration(sent)%rate
	return whole*time.Second + part*time.Second/rate + time.Second/(2*rate)
}

// request is an operation whose outcome is open.
type request struct {
	*Clients
	op      uint64
	node    int
	message []byte
	hash    string
	retries int
}

func (c *Clients) send() {
	node := c.setup.To[c.rng.IntN(len(c.setup.To))]
	c.ops = append(c.ops, op{node: uint8(node)})
	r := &request{Clients: c, op: uint64(len(c.ops)), node: node, retries: c.setup.Retries}
	head := header{op: r.op}
	if c.setup.Kind == Register {
		head = c.call(r.op, node)
	}
	r.message = c.newMessage(head)
	r.hash = history.Hash(r.message)
	c.inFlight++
	r.attempt()
}

func (r *request) attempt() {
	r.record(history.Event{Type: history.Invoke, Op: r.op, Node: r.node, Payload: r.hash})
	r.cluster.Broadcast(r.node, strconv.FormatUint(r.op, 10), r.message, r.setup.Timeout, r.answered)
}

func (r *request) answered(a Answer) {
	r.record(history.Event{Type: a.Type, Op: r.op, Node: r.node, ID: a.ID, Detail: a.Detail})
	if a.Type != history.OK && r.retries > 0 && !r.stopped {
		r.retries--
		r.cluster.After(r.setup.Backoff, r.attempt)
		return
	}
	r.inFlight--
	if a.Type != history.OK {
		return
	}
	r.acked++
	if !r.honest.Has(r.node) {
		return
	}
	r.lastDuty = r.cluster.Now()
	if o := &r.ops[r.op-1]; o.delivered != r.honest {
		o.owed = true
		r.owed++
	}
}
