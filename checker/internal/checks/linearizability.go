package checks

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/finwhale-bft/finwhale/checker/internal/register"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// Linearizability names the check that each register's history is linearizable.
const Linearizability = "linearizability"

type linearizability struct {
	findings
	run *view.Run
}

func newLinearizability(run *view.Run) property { return &linearizability{run: run} }

// searchTimeout bounds Porcupine's time for all keys together.
const searchTimeout = 20 * time.Second

// effective drops the calls that neither saw nor changed anything, and hints
// that the others took effect in the order of the log.
func (c *linearizability) effective(ops []register.Op) []register.Op {
	kept := make([]register.Op, 0, len(ops))
	for _, op := range ops {
		o := c.run.Operations.Find(view.OperationID{Op: op.ID, Node: op.Node})
		refused := o != nil && o.Refused() && c.run.Honest.Has(op.Node)
		if op.Return == register.Pending && (!op.Write || refused) {
			continue
		}
		op.Hint = math.MaxUint64
		if o != nil && o.Message != 0 && c.run.Messages.At(o.Message).Delivered {
			op.Hint = c.run.Messages.At(o.Message).Index
		}
		kept = append(kept, op)
	}
	return kept
}

func (c *linearizability) conclude() (Status, string) {
	if len(c.run.Calls.ByKey) == 0 {
		return Omitted, ""
	}
	verdict, summary := Holds, "every register's history is linearizable"
	if c.run.Calls.Returned == 0 {
		verdict, summary = Unproved, "no register operation returned"
	}
	deadline := time.Now().Add(searchTimeout)
	for _, key := range slices.Sorted(maps.Keys(c.run.Calls.ByKey)) {
		switch answer, piece := register.Check(c.effective(c.run.Calls.ByKey[key]), deadline); answer {
		case porcupine.Illegal:
			c.notLinearizable(key, piece)
			return verdict, summary
		case porcupine.Unknown:
			verdict, summary = Unproved, fmt.Sprintf("Porcupine gave no answer for register %.40q within its limits", key)
		}
	}
	return verdict, summary
}

func (c *linearizability) notLinearizable(key string, piece register.Piece) {
	var last time.Duration
	for _, op := range piece.Ops {
		last = max(last, min(op.Return, c.run.Now))
	}
	c.fail(absence, last, func() *Violation {
		w := violated("no order of the operations on register %.40q explains its reads", key).line("it holds %.40q, then:", piece.Initial)
		for _, op := range piece.Ops[:min(len(piece.Ops), maxLines)] {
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
