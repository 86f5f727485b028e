package checks

import "github.com/finwhale-bft/finwhale/checker/internal/view"

// Agreement names the check that what one honest log holds, all do when due.
const Agreement = "agreement"

type agreement struct {
	findings
	run *view.Run
}

func newAgreement(run *view.Run) property { return &agreement{run: run} }

func (c *agreement) conclude() (Status, string) {
	for ref, m := range c.run.Messages.All() {
		have := c.run.Messages.Head(ref).DeliveredBy
		if !m.Delivered || have == c.run.Honest || !c.run.Due(m.DeliveredAt) {
			continue
		}
		c.fail(absence, c.run.Deadline(m.DeliveredAt), func() *Violation {
			lacking := &c.run.Validators[(c.run.Honest &^ have).First()]
			w := violated("validator %d never delivers a message that validator %d delivered", lacking.ID, have.First()).
				at(lacking.Decided+1, have.First(), lacking.ID).
				line("%s was read at index %d at %s", m, m.Index, seconds(m.DeliveredAt)).
				line("%s", extent(c.run, lacking))
			if other := lacking.Log.At(m.Index); other != 0 {
				w = w.line("the logs fork: at index %d, v%d has %s", m.Index, lacking.ID, c.run.Messages.At(other))
			}
			return w
		})
	}
	switch {
	case !c.run.Ended:
		return Unproved, "the history has no end, so nothing is due"
	case c.run.Messages.Everywhere == 0:
		return Unproved, "no message was delivered everywhere"
	}
	return Holds, "what one honest validator delivered, all did when due"
}
