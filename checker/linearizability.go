package checker

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/finwhale-bft/finwhale/checker/internal/register"
	"github.com/finwhale-bft/finwhale/history"
)

// searchTimeout bounds Porcupine's time for all keys together.
const searchTimeout = 20 * time.Second

type callPlace struct {
	key   string
	index int
}

// calls holds the register operations by key.
type calls struct {
	byKey map[string][]register.Op
	open  map[uint64]callPlace
}

func (c *Checker) call(e *history.Event) {
	place, open := c.calls.open[e.Op]
	switch {
	case e.Type == history.Call && e.Kind != "read" && e.Kind != "write":
		c.refuse("call event has kind %.40q, not read or write", e.Kind)
	case e.Type == history.Call && !open:
		ops := c.calls.byKey[e.Key]
		put(&c.calls.open, e.Op, callPlace{e.Key, len(ops)})
		put(&c.calls.byKey, e.Key, append(ops, register.Op{
			ID: e.Op, Node: e.Node, Write: e.Kind == "write", Value: e.Value, Call: e.T, Return: register.Pending,
		}))
	case e.Type == history.Return && !open:
		c.refuse("return event for op %d, which has no open call", e.Op)
	case e.Type == history.Return:
		delete(c.calls.open, e.Op)
		if op := &c.calls.byKey[place.key][place.index]; c.honest.Has(op.Node) {
			c.stats.Calls++
			if op.Return = e.T; !op.Write {
				op.Value = e.Value
			}
		}
	}
}

// effective drops the calls that neither saw nor changed anything, and hints
// that the others took effect in the order of the log.
func (c *Checker) effective(ops []register.Op) []register.Op {
	kept := ops[:0]
	for _, op := range ops {
		o := c.operations.byID[operationID{op.ID, op.Node}]
		if op.Return == register.Pending && (!op.Write || o != nil && o.refused() && c.honest.Has(op.Node)) {
			continue
		}
		op.Hint = math.MaxUint64
		if o != nil && o.message != 0 && c.messages.at(o.message).delivered {
			op.Hint = c.messages.at(o.message).index
		}
		kept = append(kept, op)
	}
	return kept
}

func (c *Checker) linearizability() (Verdict, string) {
	if len(c.calls.byKey) == 0 {
		return omitted, ""
	}
	verdict, summary := Pass, "every register's history is linearizable"
	if c.stats.Calls == 0 {
		verdict, summary = Inconclusive, "no register operation returned"
	}
	deadline := time.Now().Add(searchTimeout)
	for _, key := range slices.Sorted(maps.Keys(c.calls.byKey)) {
		switch result, piece := register.Check(c.effective(c.calls.byKey[key]), deadline); result {
		case porcupine.Illegal:
			c.notLinearizable(key, piece)
			return verdict, summary
		case porcupine.Unknown:
			verdict, summary = Inconclusive, fmt.Sprintf("Porcupine gave no answer for register %.40q within its limits", key)
		}
	}
	return verdict, summary
}

func (c *Checker) notLinearizable(key string, piece register.Piece) {
	var last time.Duration
	for _, op := range piece.Ops {
		last = max(last, min(op.Return, c.now))
	}
	c.fail(linearizability, absence, last, func() *violation {
		w := violated("no order of the operations on register %.40q explains its reads", key).line("it holds %.40q, then:", piece.Initial)
		for _, op := range piece.Ops[:min(len(piece.Ops), maxOutputLines)] {
			verb, end := "reads", "never"
			if op.Write {
				verb = "writes"
			}
			if op.Return != register.Pending {
				end = seconds(op.Return)
			}
			w.line("op %d on v%d %s %.40q, from %s to %s", op.ID, op.Node, verb, op.Value, seconds(op.Call), end)
		}
		return w
	})
}
