package view

import (
	"fmt"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// maxInForce bounds the faults that a witness lists.
const maxInForce = 8

// Plan is a Plan event or, with its Span, an Inject event.
type Plan struct {
	Kind, Detail string
	Node, Fault  int
	Span
}

func (p Plan) String() string {
	switch {
	case p.Kind == history.PlanBehavior:
		return fmt.Sprintf("v%d %s", p.Node, p.Detail)
	case p.Kind == history.PlanSteer:
		return "steering"
	case strings.Contains(p.Detail, p.Kind):
		return p.Detail
	}
	return strings.TrimSpace(p.Kind + " " + p.Detail)
}

// Plans holds what a run meant to do, and what took effect.
type Plans struct {
	Planned, Injected []Plan
	// Proven holds the faults that have a proof.
	Proven    map[int]bool
	Steered   bool
	Byzantine dag.Set
	// open gives the place in Injected of each fault that has not healed.
	open map[int]int
	// healedAt is when a fault last healed.
	healedAt time.Duration
}

func (p *Plans) record(e *history.Event) {
	switch e.Type {
	case history.Plan:
		p.Planned = append(p.Planned, Plan{Kind: e.Kind, Detail: e.Detail, Node: e.Node, Fault: e.Fault})
		if e.Kind == history.PlanBehavior {
			p.Byzantine |= dag.Only(e.Node)
		}
	case history.Inject:
		put(&p.open, e.Fault, len(p.Injected))
		p.Injected = append(p.Injected, Plan{Kind: e.Kind, Detail: e.Detail, Fault: e.Fault, Span: Span{e.T, Never}})
	case history.Heal:
		if i, ok := p.open[e.Fault]; ok {
			p.Injected[i].To, p.healedAt = e.T, e.T
			delete(p.open, e.Fault)
		}
	case history.Proof:
		put(&p.Proven, e.Fault, true)
	case history.Steer:
		p.Steered = true
	}
}

// AnySince reports whether a fault has been in force at any time since t.
func (p *Plans) AnySince(t time.Duration) bool { return len(p.open) > 0 || p.healedAt > t }

// InForce lists the faults and behaviors at t. With no fault in force it names
// the one that healed last, since damage often shows only afterwards.
func (p *Plans) InForce(t time.Duration) (list []string) {
	var healed *Plan
	for i, f := range p.Injected {
		if f.From <= t && t <= f.To && len(list) < maxInForce {
			list = append(list, fmt.Sprintf("%s since %s", f, Seconds(f.From)))
		} else if f.To < t && (healed == nil || f.To >= healed.To) {
			healed = &p.Injected[i]
		}
	}
	if list == nil && healed != nil {
		list = append(list, fmt.Sprintf("%s until %s", *healed, Seconds(healed.To)))
	}
	for _, f := range p.Planned {
		if f.Kind == history.PlanBehavior {
			list = append(list, f.String())
		}
	}
	if p.Steered {
		list = append(list, "steering before GST")
	}
	return list
}
