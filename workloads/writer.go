package workloads

import (
	"errors"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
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
	for c.dueAt(c.steady) <= now {
		for range c.setup.Burst {
			c.send()
		}
	}
	c.cluster.After(max(c.dueAt(c.steady)-now, minTick), c.tick)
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
	plain   bool        // the message has no header
	done    func(error) // if set, it is told the outcome
}

func (c *Clients) newRequest(node int) *request {
	c.ops = append(c.ops, op{node: uint8(node)})
	return &request{Clients: c, op: uint64(len(c.ops)), node: node, retries: c.setup.Retries}
}

// send sends the next message of the steady load.
func (c *Clients) send() {
	c.steady++
	r := c.newRequest(c.setup.To[c.rng.IntN(len(c.setup.To))])
	head := header{op: r.op}
	if c.setup.Kind == Register {
		head = c.call(r.op, r.node)
	}
	if size := c.drawSize(); size >= MinSize {
		r.start(c.newMessage(head, size))
	} else {
		r.plain = true
		r.start([]byte{byte(r.op)})
	}
}

func (r *request) start(message []byte) {
	r.message, r.hash = message, history.Hash(message)
	r.inFlight++
	r.attempt()
}

func (r *request) attempt() {
	r.record(history.Event{Type: history.Invoke, Op: r.op, Node: r.node, Payload: r.hash})
	r.cluster.Broadcast(r.node, r.key(r.op), r.message, r.setup.Timeout, r.answered)
}

func (r *request) answered(a Answer) {
	e := history.Event{Type: a.Type, Op: r.op, Node: r.node, ID: a.ID, Detail: a.Detail}
	// A spec may submit any text, also to see it refused.
	if valid := len(r.message) > 0 && len(r.message) <= block.MaxMessage; valid && a.Wrong {
		e.Kind = history.WrongAnswer
	}
	r.record(e)
	if a.Type != history.OK && r.retries > 0 && !r.stopped {
		r.retries--
		r.cluster.After(r.setup.Backoff, r.attempt)
		return
	}
	r.inFlight--
	if a.Type == history.OK {
		r.acknowledged(a.ID)
	}
	if r.done != nil {
		r.done(a.err())
	}
}

func (r *request) acknowledged(id uint64) {
	r.acked++
	if !r.honest.Has(r.node) {
		return
	}
	if r.plain {
		r.acknowledgePlain(id)
	}
	r.lastDuty = r.cluster.Now()
	if o := &r.ops[r.op-1]; o.delivered != r.honest {
		o.owed = true
		r.owed++
	}
}

func (a Answer) err() error {
	switch a.Type {
	case history.OK:
		return nil
	case history.Fail:
		return errors.New("the message was refused: " + a.Detail)
	}
	return errors.New("the message may or may not have been accepted: " + a.Detail)
}
