package measure

import (
	"slices"

	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Cover collects the coverage points of a run.
type Cover struct {
	run    *view.Run
	points coverage.Tracker
	// marks counts, by round, the marks of each kind that commits.
	marks []commitMarks
	// committed are the validators that have made such a mark.
	committed dag.Set
}

type commitMarks struct{ fast, slow, indirect uint8 }

// NewCover starts to follow a run that has no events yet.
func NewCover(run *view.Run) *Cover {
	c := &Cover{run: run}
	run.On.Admitted.Add(c.block)
	run.On.Marked.Add(c.mark)
	run.On.StepEnded.Add(c.anchorWait)
	run.On.Exited.Add(c.crash)
	run.On.Report.Add(c.limit)
	return c
}

// Coverage returns the points. The view must be finished.
func (c *Cover) Coverage() coverage.Coverage {
	for round := 1; round+3 < c.run.DAG.Top(); round++ {
		c.slot(round)
	}
	c.points.AddIf(coverage.Duplicate, c.run.Ordering.Duplicates)
	return c.points.Reached
}

// block notes how close a block's parents come to a certificate and to evidence.
func (c *Cover) block(_ *view.Validator, a view.Admission) {
	points, committee, b, votes := &c.points, c.run.DAG.Committee, a.Block, a.Tally.For
	points.AddIf(coverage.Equivocation, a.Equivocation)
	for _, p := range b.Parents {
		points.AddIf(coverage.WeakLink, p.Round < b.Round-1)
	}
	if b.Round < 3 {
		return
	}
	points.Margin(coverage.MarginCertificate, votes, committee.Quorum())
	points.AddIf(coverage.Exposed, b.Exposes)
	switch threshold := committee.EvidenceVotes(); {
	case committee.Baseline:
	case b.Exposes && !committee.Relaxed:
		points.Margin(coverage.MarginExposedEvidence, votes, threshold+1)
		points.AddIf(coverage.ExposedEvidence, b.Evidence != nil)
		points.AddIf(coverage.OutvotedEvidence, b.Evidence == nil && votes > threshold)
	default:
		points.Margin(coverage.MarginEvidence, votes, threshold)
		points.AddIf(coverage.Evidence, b.Evidence != nil)
	}
}

func (c *Cover) mark(v *view.Validator, mark view.Mark) {
	c.points.Add(coverage.Rule + coverage.Point(slices.Index(view.Rules[:], mark.Rule)))
	for len(c.marks) <= mark.Round {
		c.marks = append(c.marks, commitMarks{})
	}
	switch marks := &c.marks[mark.Round]; mark.Rule {
	case history.Fast:
		marks.fast++
	case history.Slow:
		marks.slow++
	case history.IndirectCertificate, history.IndirectEvidence:
		marks.indirect++
	default:
		return
	}
	c.committed |= dag.Only(v.ID)
}

// anchorWait notes a step that ends with a slot waiting for an undecided anchor,
// while a later slot that would do as one is marked.
func (c *Cover) anchorWait(v *view.Validator, _ bool) {
	if anchor := v.Decided + 1 + 3; v.TopMark > anchor && !c.run.MarkOf(v, anchor).Decided() {
		c.points.Add(coverage.AnchorWait)
	}
}

// slot notes where the counts of a slot came to rest. On the way there every
// count passes its threshold minus one, which would say nothing.
func (c *Cover) slot(round int) {
	points, all := &c.points, c.run.DAG
	held, quorum := all.Accepted(c.run.Honest), all.Quorum()
	for b := held.NextVersion(round, nil); b != nil; b = held.NextVersion(round, b) {
		if !all.Baseline {
			points.Margin(coverage.MarginFast, held.Voters(b), all.FastQuorum())
		}
		points.Margin(coverage.MarginSlow, held.Certifiers(b), quorum)
	}
	points.Margin(coverage.MarginSkipPattern, held.NonVoters(round), quorum)
	if !all.Baseline {
		points.Margin(coverage.MarginNonEvidence, held.NonEvidence(round), quorum)
	}
	var evidence *dag.Block
	for b := range all.Round(round + 2) {
		if b.Evidence != nil {
			points.AddIf(coverage.ConflictingEvidence, b.RivalEvidence != nil || evidence != nil && evidence != b.Evidence)
			evidence = b.Evidence
		}
	}
	if round < len(c.marks) {
		marks := c.marks[round]
		points.AddIf(coverage.LoneFast, marks.fast == 1 && marks.slow == 0 && marks.indirect > 0)
	}
}

func (c *Cover) limit(_ *view.Validator, e *history.Event) {
	if e.Type != history.Limit {
		return
	}
	if i := slices.Index(history.LimitKinds, e.Kind); i >= 0 {
		c.points.Add(coverage.Limit + coverage.Point(i))
	}
}

// crash notes the state in which an honest validator went down.
func (c *Cover) crash(v *view.Validator, _ *history.Event) {
	if !v.Honest || c.run.BlackBox {
		return
	}
	points := &c.points
	points.AddIf(coverage.CrashBeforeCommit, !c.committed.Has(v.ID))
	points.AddIf(coverage.CrashUnsentBlock, v.Last != nil && v.Last.Accepted == dag.Only(v.ID))
	points.AddIf(coverage.CrashPendingMessage, v.Acknowledged > v.Ordered)
	points.AddIf(coverage.CrashUndecidedGap, v.TopMark > v.Decided)
	points.AddIf(coverage.CrashBehind, v.Round+3 <= c.run.Rounds)
	for id := range c.run.Honest.All() {
		if !c.run.Validators[id].Down() {
			return
		}
	}
	points.Add(coverage.CrashAll)
}
