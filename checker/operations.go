package checker

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/slab"
	"github.com/finwhale-bft/finwhale/history"
)

// operationID includes the validator, since a client may retry with another.
type operationID struct {
	op   uint64
	node int
}

// operation is a client's request to one validator, over all its attempts.
type operation struct {
	operationID
	payload            string
	invokedAt, ackedAt time.Duration
	attempts, refusals int32
	// message is what it became, if that is known.
	message uint32
	acked   bool
}

// refused reports whether every attempt certainly had no effect.
func (o *operation) refused() bool { return !o.acked && o.refusals >= o.attempts }

type operations struct {
	list slab.List[operation]
	byID map[operationID]*operation
}

func (c *Checker) operation(v *validator, e *history.Event) {
	id := operationID{e.Op, e.Node}
	o := c.operations.byID[id]
	if o == nil {
		if e.Type != history.Invoke {
			c.refuse("%s event for op %d, which was not invoked on validator %d", e.Type, e.Op, e.Node)
			return
		}
		o = c.operations.list.Add()
		o.operationID, o.payload, o.invokedAt = id, e.Payload, e.T
		put(&c.operations.byID, id, o)
	}
	switch e.Type {
	case history.Invoke:
		if o.attempts++; o.payload != e.Payload {
			c.refuse("op %d is invoked again with another payload", e.Op)
		}
	case history.Fail:
		o.refusals++
	case history.OK:
		if v.stats.Honest {
			c.acknowledge(v, o, e.ID)
		}
	}
}
