package view

import (
	"github.com/finwhale-bft/finwhale/checker/internal/register"
	"github.com/finwhale-bft/finwhale/history"
)

// Calls holds the operations on registers.
type Calls struct {
	ByKey map[string][]register.Op
	// Returned counts those that an honest validator answered.
	Returned int
	open     map[uint64]callPlace
}

type callPlace struct {
	key   string
	index int
}

func (r *Run) call(e *history.Event) {
	calls := &r.Calls
	place, open := calls.open[e.Op]
	switch {
	case e.Type == history.Call && e.Kind != "read" && e.Kind != "write":
		r.refuse("call event has kind %.40q, not read or write", e.Kind)
	case e.Type == history.Call && !open:
		ops := calls.ByKey[e.Key]
		put(&calls.open, e.Op, callPlace{e.Key, len(ops)})
		put(&calls.ByKey, e.Key, append(ops, register.Op{
			ID: e.Op, Node: e.Node, Write: e.Kind == "write", Value: e.Value, Call: e.T, Return: register.Pending,
		}))
	case e.Type == history.Return && !open:
		r.refuse("return event for op %d, which has no open call", e.Op)
	case e.Type == history.Return:
		delete(calls.open, e.Op)
		if op := &calls.ByKey[place.key][place.index]; r.Honest.Has(op.Node) {
			calls.Returned++
			if op.Return = e.T; !op.Write {
				op.Value = e.Value
			}
		}
	}
}
