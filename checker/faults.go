package checker

import (
	"fmt"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// maxInForce bounds the faults that a witness lists.
const maxInForce = 8

// plan is a Plan event or, with its span, an Inject event.
type plan struct {
	kind, detail string
	node, fault  int
	span
}

func (p plan) String() string {
	switch {
	case p.kind == history.PlanBehavior:
		return fmt.Sprintf("v%d %s", p.node, p.detail)
	case p.kind == history.PlanSteer:
		return "steering"
	case strings.Contains(p.detail, p.kind):
		return p.detail
	}
	return strings.TrimSpace(p.kind + " " + p.detail)
}

// plans compares what a run meant to do with what took effect.
type plans struct {
	planned, injected []plan
	// open gives the place in injected of each fault that has not healed.
	open      map[int]int
	proven    map[int]bool
	steered   bool
	byzantine dag.Set
	// crashed describes an unplanned exit of a Byzantine validator.
	crashed string
}

func (p *plans) record(e *history.Event) {
	switch e.Type {
	case history.Plan:
		p.planned = append(p.planned, plan{kind: e.Kind, detail: e.Detail, node: e.Node, fault: e.Fault})
		if e.Kind == history.PlanBehavior {
			p.byzantine |= dag.Only(e.Node)
		}
	case history.Inject:
		put(&p.open, e.Fault, len(p.injected))
		p.injected = append(p.injected, plan{kind: e.Kind, detail: e.Detail, span: span{e.T, never}})
	case history.Heal:
		if i, ok := p.open[e.Fault]; ok {
			p.injected[i].to = e.T
			delete(p.open, e.Fault)
		}
	case history.Proof:
		put(&p.proven, e.Fault, true)
	case history.Steer:
		p.steered = true
	}
}

// inForce lists the faults and behaviors at t. With no fault in force it names
// the one that healed last, since damage often shows only afterwards.
func (p *plans) inForce(t time.Duration) (list []string) {
	var healed *plan
	for i, f := range p.injected {
		if f.from <= t && t <= f.to && len(list) < maxInForce {
			list = append(list, fmt.Sprintf("%s since %s", f, seconds(f.from)))
		} else if f.to < t && (healed == nil || f.to >= healed.to) {
			healed = &p.injected[i]
		}
	}
	if list == nil && healed != nil {
		list = append(list, fmt.Sprintf("%s until %s", *healed, seconds(healed.to)))
	}
	for _, f := range p.planned {
		if f.kind == history.PlanBehavior {
			list = append(list, f.String())
		}
	}
	if p.steered {
		list = append(list, "steering before GST")
	}
	return list
}

// faults never fails: an attack that did not land says nothing of the validator.
func (c *Checker) faults() (Verdict, string) {
	if len(c.plans.planned) == 0 {
		if c.ours {
			return Pass, "no fault or behavior was planned"
		}
		return omitted, ""
	}
	var idle []string
	for _, p := range c.plans.planned {
		switch p.kind {
		case history.PlanBehavior:
			if !c.dag.Everyone().Has(p.node) || c.stats.Validators[p.node].Acts == 0 {
				idle = append(idle, p.String()+" never acted")
			}
		case history.PlanSteer:
			if !c.plans.steered {
				idle = append(idle, "steering held no block back")
			}
		default:
			if !c.plans.proven[p.fault] {
				idle = append(idle, fmt.Sprintf("fault %d (%s) has no proof of effect", p.fault, p))
			}
		}
	}
	if len(idle) > maxInForce {
		idle = append(idle[:maxInForce], fmt.Sprintf("and %d more", len(idle)-maxInForce))
	}
	if idle != nil {
		return Inconclusive, strings.Join(idle, "; ")
	}
	return Pass, "every planned fault and behavior took effect"
}
