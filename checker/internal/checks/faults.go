package checks

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Faults names the check that every planned fault and behavior took effect, and
// that clients got work done while faults were on.
const Faults = "faults"

// exposedDeltas is for how long, in deltas, faults must have left a quorum running
// before clients are expected to have had a success during one.
const exposedDeltas = 5

type faults struct {
	findings
	run *view.Run
	// succeeded says that an attempt which overlapped a fault was acknowledged.
	succeeded bool
	// noQuorum holds the times at which more than f validators were down, and the
	// time before the first block, when they had yet to find each other.
	noQuorum view.Spans
}

func newFaults(run *view.Run) property {
	c := &faults{run: run}
	run.On.Acknowledging.Add(c.acknowledge)
	run.On.Creating.Add(c.create)
	run.On.Starting.Add(func(*view.Validator, *history.Event) { c.noteNoQuorum() })
	return c
}

func (c *faults) acknowledge(_ *view.Validator, a view.Acknowledgment) {
	c.succeeded = c.succeeded || c.run.Plans.AnySince(a.AttemptedAt)
}

func (c *faults) create(*view.Validator, view.Creation) {
	if c.run.Rounds == 0 {
		c.noQuorum.Add(view.Span{To: c.run.Now})
	}
}

// noteNoQuorum keeps the time since more than f validators have been down, if they are.
func (c *faults) noteNoQuorum() {
	var downSince []time.Duration
	for i := range c.run.Validators {
		if v := &c.run.Validators[i]; v.Down() {
			downSince = append(downSince, v.DownSince)
		}
	}
	if f := c.run.DAG.F; len(downSince) > f {
		slices.Sort(downSince)
		c.noQuorum.Add(view.Span{From: downSince[f], To: c.run.Now})
	}
}

// exposure returns for how long a fault was on while a quorum was running.
func (c *faults) exposure() (total time.Duration) {
	c.noteNoQuorum()
	var faulty view.Spans
	for _, f := range c.run.Plans.Injected {
		faulty.Add(view.Span{From: f.From, To: min(f.To, c.run.Now)})
	}
	for _, s := range faulty {
		total += s.Length() - c.noQuorum.Within(s)
	}
	return total
}

// maxIdle bounds the plans without effect that the summary lists.
const maxIdle = 8

// conclude never fails: an attack that did not land says nothing of the validator.
func (c *faults) conclude() (Status, string) {
	if len(c.run.Plans.Planned) == 0 {
		if c.run.Ours {
			return Holds, "no fault or behavior was planned"
		}
		return Omitted, ""
	}
	var idle []string
	for _, p := range c.run.Plans.Planned {
		switch p.Kind {
		case history.PlanBehavior:
			if !c.run.DAG.Everyone().Has(p.Node) || c.run.Validators[p.Node].Acts == 0 {
				idle = append(idle, p.String()+" never acted")
			}
		case history.PlanSteer:
			if !c.run.Plans.Steered {
				idle = append(idle, "steering held no block back")
			}
		default:
			if !c.run.Plans.Proven[p.Fault] {
				idle = append(idle, fmt.Sprintf("fault %d (%s) has no proof of effect", p.Fault, p))
			}
		}
	}
	if len(idle) > maxIdle {
		idle = append(idle[:maxIdle], fmt.Sprintf("and %d more", len(idle)-maxIdle))
	}
	if idle != nil {
		return Unproved, strings.Join(idle, "; ")
	}
	if exposed := c.exposure(); !c.succeeded && exposed >= exposedDeltas*c.run.Delta {
		return Unproved, fmt.Sprintf("no client operation succeeded while a fault was on, for %s", seconds(exposed))
	}
	return Holds, "every planned fault and behavior took effect"
}
