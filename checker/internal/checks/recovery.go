package checks

import (
	"cmp"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// Recovery names the check that after GST an honest validator which is behind
// closes the gap, under load, within the grace time.
const Recovery = "recovery"

type recovery struct {
	findings
	run *view.Run
}

func newRecovery(run *view.Run) property { return &recovery{run: run} }

func (c *recovery) conclude() (Status, string) {
	run := c.run
	if !judgesLiveness(run) {
		return Omitted, ""
	}
	var doubt string
	for _, l := range run.Laggings {
		doubt = cmp.Or(doubt, c.judge(l))
	}
	switch {
	case doubt != "":
		return Unproved, doubt
	case !run.Ended || run.GST == view.Never:
		return Unproved, "the history has no GST or no end, so nothing is due"
	}
	return Holds, "every honest validator is level with the others in time"
}

// judge takes one time of lagging. It says why that proves nothing, or returns "".
func (c *recovery) judge(l *view.Lagging) (doubt string) {
	run := c.run
	switch {
	case l.Overdue > 0:
	case l.To == view.Never:
		return fmt.Sprintf("validator %d is behind at the end, and its grace time is not over", l.Node)
	case c.neededRest(l):
		return fmt.Sprintf("validator %d gained nothing until the load stopped at %s", l.Node, seconds(run.LastInvokeAt))
	default:
		return ""
	}

	grace := view.Span{From: l.From, To: l.From + run.Grace}
	behind := fmt.Sprintf("validator %d is still %s behind after the grace time", l.Node, seconds(l.Overdue))
	if excuse := c.excuse(l, grace); excuse != "" {
		return behind + ", but " + excuse
	}
	c.fail(absence, grace.To, func() *Violation {
		v := &run.Validators[l.Node]
		return violated("validator %d does not catch up with the others after GST", v.ID).at(min(v.Decided+1, run.DAG.Top()), v.ID).
			line("it is %s behind at %s, %s at %s and %s at %s", seconds(l.First), seconds(grace.From),
				seconds(l.Halfway), seconds(grace.From+run.Grace/2), seconds(l.Overdue), seconds(grace.To)).
			line("the others keep up with their clients; the grace time is %v", run.Grace)
	})
	return ""
}

// neededRest reports whether a validator gained nothing for a while under load, and
// became level only a while after the load had stopped.
func (c *recovery) neededRest(l *view.Lagging) bool {
	const whileDeltas, whileSubmissions = 5, 10
	run := c.run
	between := run.LastInvokeAt / time.Duration(max(run.Operations.Len(), 1))
	aWhile := max(whileDeltas*run.Delta, whileSubmissions*between)
	return l.LoadedUntil-l.From >= aWhile && l.UnderLoad >= l.First && l.To-run.LastInvokeAt >= aWhile
}

// excuse says why a validator may not be to blame for missing its grace time, or returns "".
func (c *recovery) excuse(l *view.Lagging, grace view.Span) string {
	run := c.run
	// A long outage needs a long recovery: as long again, at the pace of the second half.
	gainPerSecond := (l.Halfway - l.Overdue).Seconds() / (run.Grace / 2).Seconds()
	switch {
	case gainPerSecond*l.First.Seconds() >= l.Overdue.Seconds():
		return "it is closing the gap; a longer grace time would show whether it does"
	case run.Outage(grace)+run.Validators[l.Node].ClaimedStall(grace) > run.Grace/10:
		return "the host was busy"
	case run.SlowLinks(grace) > run.Grace/2:
		return "the links were slower than delta"
	case c.overloaded(grace):
		return "the cluster as a whole was overloaded"
	}
	return ""
}

// overloaded reports whether the validators that kept up failed their own clients
// during a span: over a quarter of the messages took over a quarter of the grace time.
func (c *recovery) overloaded(during view.Span) bool {
	run := c.run
	keptUp := run.Honest
	for _, l := range run.Laggings {
		if l.Overdue > 0 {
			keptUp &^= dag.Only(l.Node)
		}
	}
	var submitted, slow int
	for o := range run.Operations.All() {
		deadline := o.InvokedAt + run.Grace/4
		if !keptUp.Has(o.Node) || o.InvokedAt < during.From || deadline > during.To {
			continue
		}
		submitted++
		if o.Message == 0 {
			slow++
		} else if m := run.Messages.At(o.Message); !m.InOwnLog || m.InOwnLogAt > deadline {
			slow++
		}
	}
	return keptUp == 0 || slow > submitted/4
}
