package core

import (
	"errors"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// protocol is the Core as its synchronizer sees it. The methods are not the
// Core's own, since no driver may call them.
type protocol struct{ *Core }

func (c protocol) Admit(v *dag.Vertex) block.Defect {
	defect := v.CheckLeaderConsistency(c.Committee, v.Tally.ExposesEquivocation())
	if defect == block.Valid {
		c.accept(v, "")
		if v.Author == c.Self {
			c.adopt(v.Block)
		}
	}
	return defect
}

func (c protocol) Refused(b *block.Block, defect block.Defect) {
	c.out.Events = append(c.out.Events, Event{Type: history.Reject, Block: b, Kind: string(defect)})
}

func (c protocol) Send(to int, m wire.Message) {
	c.out.Sends = append(c.out.Sends, Send{To: to, Message: m})
}

func (c protocol) Reached(limit limits.Kind) { c.reached(limit) }

func (c protocol) WakeAt(t time.Duration) { c.wakeAt(t) }

// accept adds v to the DAG. Trigger is empty unless this validator just made it.
func (c *Core) accept(v *dag.Vertex, trigger string) {
	c.dag.Add(v)
	c.decider.Touch(v.Round)
	c.out.Writes.Blocks = append(c.out.Writes.Blocks, v.Block)
	c.out.Events = append(c.out.Events, Event{Type: history.Accept, Block: v.Block, Kind: trigger})
}

// Check says why b, if rightly signed, could not enter the DAG now.
func (c *Core) Check(b *block.Block) error {
	defect := b.CheckParents(c.Committee)
	if defect == block.Valid {
		v, missing := c.dag.Link(b)
		if v == nil {
			return fmt.Errorf("its parent by validator %d in round %d is not in the DAG", missing[0].Author, missing[0].Round)
		}
		defect = b.CheckLeaderConsistency(c.Committee, v.Tally.ExposesEquivocation())
	}
	if defect != block.Valid {
		return errors.New(string(defect))
	}
	return nil
}
