package workloads

import (
	"slices"

	"github.com/finwhale-bft/finwhale/history"
)

// reread is how many entries a reader reads again when its stream broke. A log
// that changed in a restart changes at its end.
const reread = 64

// reader follows one validator's log, across restarts.
type reader struct {
	*Clients
	node      int
	mustLevel bool
	next      uint64 // the index that the stream gives next
	seen      uint64 // the length of the log as far as it was ever read
	registers []uint64
}

func (r *reader) start(c *Clients, node int) {
	*r = reader{Clients: c, node: node, mustLevel: slices.Contains(c.setup.Level, node)}
	if c.setup.Kind == Register {
		r.registers = make([]uint64, c.setup.Keys)
	}
	r.open()
}

func (r *reader) open() {
	r.cluster.Read(r.node, r.next, r.entry, r.ended)
}

func (r *reader) ended(error) {
	r.next = r.seen - min(r.seen, reread)
	r.cluster.After(r.setup.Backoff, r.open)
}

func (r *reader) entry(e Entry) {
	r.record(history.Event{Type: history.Deliver, Node: r.node, Index: e.Index, Author: e.Author, ID: e.ID, Payload: history.Hash(e.Message)})
	r.next = e.Index + 1
	if r.next <= r.seen {
		return
	}
	r.seen = r.next
	if !r.honest.Has(r.node) {
		return
	}
	if r.seen > r.highWater {
		r.highWater, r.lastDuty = r.seen, r.cluster.Now()
	}
	if h, ours := r.parse(e); ours {
		r.deliver(h.op)
		r.apply(h)
	} else {
		r.deliverPlain(e)
	}
}

// deliver notes that this honest validator's log holds an operation.
func (r *reader) deliver(op uint64) {
	o := &r.ops[op-1]
	if o.delivered.Add(r.node); o.owed && o.delivered == r.honest {
		o.owed = false
		r.owed--
	}
}
