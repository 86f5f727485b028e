package record

import (
	"fmt"

	"github.com/finwhale-bft/finwhale/history"
)

// Owner is the validator that writes a trace. It may speak only of itself, and only
// of what happens inside it: the harness's events lift obligations and prove faults.
type Owner struct {
	Node      int
	Byzantine bool
	Steered   bool
}

// admit reports whether e belongs in the history, and returns an error if the owner
// had no right to write it. A nil Owner is the harness.
func (o *Owner) admit(e *history.Event) (bool, error) {
	switch {
	case o == nil, e.Type == history.Block:
		return true, nil
	case !e.Type.Known():
		return true, nil // the checker names it, and takes it for nothing
	case !o.mayWrite(e):
		return false, fmt.Errorf("this validator may not write a %s event", e.Type)
	case e.Node != o.Node:
		return false, fmt.Errorf("a %s event is about validator %d", e.Type, e.Node)
	}
	return !measuredOutside(e), nil
}

func (o *Owner) mayWrite(e *history.Event) bool {
	switch e.Type {
	case history.Accept, history.Decide, history.Start, history.Reject, history.Stall,
		history.Memory, history.Usage, history.Limit, history.Disconnect:
		return true
	case history.Connection:
		return e.Kind != history.ConnectionStranger
	case history.Behavior, history.Print, history.Error:
		return o.Byzantine
	case history.Steer:
		return o.Steered
	}
	return false
}

// measuredOutside reports whether e is a sample that the harness takes itself.
func measuredOutside(e *history.Event) bool {
	return e.Type == history.Usage && (e.Kind == history.UsageFiles || e.Kind == history.UsageStored || e.Kind == history.UsageSent)
}
