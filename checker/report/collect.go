package report

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// rules lists the rules in the order in which the scripts number them.
var rules = []history.Rule{history.Fast, history.Slow, history.DirectSkip,
	history.IndirectCertificate, history.IndirectEvidence, history.IndirectSkip}

// collector gathers from a history what the pictures need. It judges nothing.
type collector struct {
	header history.Header
	honest dag.Set
	// position counts events. A view is cut at a position, since two steps may share a t.
	position int
	end      time.Duration

	dag      *dag.DAG
	arrivals map[*dag.Block]*arrival
	// marks holds each validator's first mark, by round.
	marks    [][]mark
	timeline timeline
	// logLag is kept only until there is a DAG, and shown only if there is none.
	roundLag, logLag lag
}

// arrival is a block's way into the honest DAGs.
type arrival struct {
	id, txs int
	invalid string
	// first is the position of its first acceptance, and after that of each
	// validator's counted from there, or -1.
	first int
	after []int32
}

type mark struct {
	dag.Decision
	position int
	t        time.Duration
}

// collect reads a history. With an error it may still return what came before.
func collect(ctx context.Context, path string, maxSize int64) (*collector, error) {
	r, err := history.OpenContext(ctx, path, maxSize)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	c := &collector{header: r.Header, dag: dag.New(dag.CommitteeOf(r.Header)), arrivals: map[*dag.Block]*arrival{}, timeline: newTimeline()}
	c.roundLag, c.logLag = newLag(c.dag.N), newLag(c.dag.N)
	c.honest = c.dag.Everyone()
	for _, v := range r.Header.Faulty {
		c.honest &^= dag.Only(v)
	}
	var e history.Event
	for {
		if err := r.Next(&e); errors.Is(err, io.EOF) || errors.Is(err, history.ErrCut) {
			return c, nil
		} else if err != nil {
			return c, err
		}
		c.position, c.end = c.position+1, e.T
		honest := c.honest.Has(e.Node)
		if e.Type == history.Deliver && honest && c.dag.Top() == 0 {
			c.logLag.reach(e.T, e.Node, int(min(e.Index, math.MaxInt32))+1)
		}
		switch {
		case e.Type == history.Block:
			c.define(&e)
		case e.Type == history.Accept && honest:
			c.accept(&e)
		case e.Type == history.Decide && honest:
			c.decide(&e)
		default:
			c.timeline.record(&e, honest)
		}
	}
}

func (c *collector) define(e *history.Event) {
	if b := c.dag.Block(e.Digest); !b.Defined {
		c.dag.Define(b, e)
		c.arrivals[b] = &arrival{id: len(c.arrivals) + 1, txs: len(e.Txs)}
	}
}

func (c *collector) accept(e *history.Event) {
	b := c.dag.Block(e.Digest)
	if !b.Defined || b.Accepted.Has(e.Node) {
		return
	}
	a := c.arrivals[b]
	if !b.Admitted {
		if _, ok := c.dag.Admit(b); !ok {
			return
		}
		b.Seen, a.first, a.after = e.T, c.position, slices.Repeat([]int32{-1}, c.dag.N)
		if !slices.ContainsFunc(b.Parents, func(p *dag.Block) bool { return !p.Defined }) {
			a.invalid = c.dag.Invalid(b)
		}
	}
	c.roundLag.reach(e.T, e.Node, b.Round)
	b.Accepted |= dag.Only(e.Node)
	a.after[e.Node] = int32(c.position - a.first)
}

func (c *collector) decide(e *history.Event) {
	rule := slices.Index(rules, e.Rule)
	if e.Round < 1 || e.Round > c.dag.Top() || rule < 0 {
		return
	}
	for len(c.marks) <= e.Round {
		c.marks = append(c.marks, make([]mark, c.dag.N))
	}
	if m := &c.marks[e.Round][e.Node]; !m.Decided() {
		*m = mark{dag.Decision{Rule: rules[rule]}, c.position, e.T}
		if e.Digest != "" {
			m.Block = c.dag.Block(e.Digest)
		}
	}
}

func (c *collector) marksOf(round int) []mark {
	if round < len(c.marks) {
		return c.marks[round]
	}
	return nil
}
