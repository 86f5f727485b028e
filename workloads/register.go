package workloads

import (
	"strconv"

	"github.com/finwhale-bft/finwhale/history"
)

// The register is a state machine on each validator's log. Reads go through the
// log as writes do, and an operation returns when the validator that took it has
// applied it. A write's value is its Op, so no value is written twice.

// call draws an operation and records its start.
func (c *Clients) call(op uint64, node int) header {
	h := header{op: op, verb: verbRead, key: uint16(c.rng.IntN(c.setup.Keys))}
	e := history.Event{Type: history.Call, Op: op, Node: node, Kind: "read", Key: "k" + strconv.Itoa(int(h.key))}
	if c.rng.IntN(2) == 0 {
		h.verb, e.Kind, e.Value = verbWrite, "write", valueOf(op)
	}
	c.record(e)
	return h
}

// apply runs one message on this validator's copy of the registers.
func (r *reader) apply(h header) {
	if h.verb == verbNone || int(h.key) >= len(r.registers) {
		return
	}
	if h.verb == verbWrite {
		r.registers[h.key] = h.op
	}
	if o := &r.ops[h.op-1]; int(o.node) == r.node && !o.returned {
		o.returned = true
		e := history.Event{Type: history.Return, Op: h.op, Node: r.node}
		if h.verb == verbRead {
			e.Value = valueOf(r.registers[h.key])
		}
		r.record(e)
	}
}

func valueOf(op uint64) string {
	if op == 0 {
		return ""
	}
	return strconv.FormatUint(op, 10)
}
