package checks

import (
	"fmt"
	"strings"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Faults names the check that every planned fault and behavior took effect.
const Faults = "faults"

type faults struct {
	findings
	run *view.Run
}

func newFaults(run *view.Run) property { return &faults{run: run} }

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
	return Holds, "every planned fault and behavior took effect"
}
