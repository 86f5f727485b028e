package checks

import (
	"fmt"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Validity names the check that what an honest validator acknowledged is in
// all honest logs when due, and that it refuses a valid message only for the time being.
const Validity = "validity"

// leastAcknowledged is the percentage of submissions that must be acknowledged. A
// validator that refuses nearly everything has next to nothing to lose.
const leastAcknowledged = 20

type validity struct {
	findings
	run *view.Run
}

func newValidity(run *view.Run) property {
	c := &validity{run: run}
	run.On.AnsweredWrongly.Add(c.answeredWrongly)
	return c
}

// answeredWrongly fails at once: a message that can never be submitted is never delivered.
func (c *validity) answeredWrongly(v *view.Validator, e *history.Event) {
	c.fail(conflict, e.T, func() *Violation {
		lapse := "refuses a valid message for good"
		if e.Type == history.Info {
			lapse = "does not answer in the form of the API"
		}
		return violated("validator %d %s", v.ID, lapse).at(0, v.ID).line("op %d at %s: %.200s", e.Op, seconds(e.T), e.Detail)
	})
}

func (c *validity) conclude() (Status, string) {
	var submitted, everywhere, pending int
	for o := range c.run.Operations.All() {
		if c.run.Honest.Has(o.Node) {
			submitted++
		}
		if !o.Acked {
			continue
		}
		m, have := c.run.Messages.At(o.Message), c.run.Messages.Head(o.Message).DeliveredBy
		if !m.Delivered {
			have = 0 // another payload took its id
		}
		switch {
		case have == c.run.Honest:
			everywhere++
		case !c.run.Due(o.AckedAt):
			pending++
		default:
			c.fail(absence, c.run.Deadline(o.AckedAt), func() *Violation {
				lacking := &c.run.Validators[(c.run.Honest &^ have).First()]
				return violated("validator %d never delivers a message that validator %d acknowledged", lacking.ID, o.Node).
					at(0, o.Node, lacking.ID).
					line("op %d was acknowledged as %s at %s; %d of %d honest logs hold it", o.Op, m, seconds(o.AckedAt), have.Len(), c.run.Honest.Len()).
					line("%s", extent(c.run, lacking))
			})
		}
	}
	switch {
	case !c.run.Ended:
		return Unproved, "the history has no end, so nothing is due"
	case pending > 0:
		return Unproved, fmt.Sprintf("%d acknowledged messages are not delivered everywhere, and not yet due", pending)
	case everywhere == 0:
		return Unproved, "no acknowledged message was delivered everywhere"
	case 100*everywhere < leastAcknowledged*submitted:
		return Unproved, fmt.Sprintf("only %d of %d submissions were acknowledged; a pass needs %d%%", everywhere, submitted, leastAcknowledged)
	}
	return Holds, "every acknowledged message was delivered everywhere"
}
