package checks

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// audit is the part of the decisions check that derives each of v's pending
// claims again, from the blocks that v had accepted.
func (c *decisions) audit(v *view.Validator, stepAt time.Duration) {
	for _, claim := range c.claims[v.ID] {
		if c.failedBy(stepAt) {
			break // later marks may rest on the wrong one
		}
		if flaw := c.flaw(v, claim); flaw != "" {
			c.fail(absence, stepAt, func() *Violation {
				return violated("slot %d, v%d %s, which the rules do not give", claim.Round, v.ID, outcome(claim.Decision)).
					at(claim.Round, v.ID).line("%s", flaw).line("%s", holdings(c.run, v.ID, claim.Round))
			})
		}
	}
	c.claims[v.ID] = c.claims[v.ID][:0]
}

// flaw says why a claim does not hold, or returns "".
func (c *decisions) flaw(v *view.Validator, claim view.Mark) string {
	held := c.run.DAG.Accepted(dag.Only(v.ID))
	if claim.Round < v.Floor {
		// The step in which it died may have accepted blocks that it no longer lists.
		held = c.run.DAG.Accepted(c.run.Honest)
	}
	b := claim.Block
	switch skips := claim.Rule == history.DirectSkip || claim.Rule == history.IndirectSkip; {
	case skips != (b == nil):
		return "a rule that commits names a block, and one that skips does not"
	case b != nil && !held.Has(b):
		return "it had not accepted that block"
	case b != nil && (b.Round != claim.Round || b.Author != c.run.DAG.Leader(claim.Round)):
		return describe(b) + " is not a leader block of the slot"
	case c.run.DAG.Baseline && (claim.Rule == history.Fast || claim.Rule == history.IndirectEvidence):
		return "mysticeti has no such rule"
	}
	switch claim.Rule {
	case history.Fast:
		if !held.FastCommit(b) {
			return fmt.Sprintf("a fast commit needs votes from %d validators", c.run.DAG.FastQuorum())
		}
	case history.Slow:
		if !held.SlowCommit(b) {
			return fmt.Sprintf("a slow commit needs certificates from %d validators", c.run.DAG.Quorum())
		}
	case history.DirectSkip:
		if !held.SkipPattern(claim.Round) {
			return fmt.Sprintf("a direct skip needs %d non-voters for each version", c.run.DAG.Quorum())
		}
		if !held.DirectSkip(claim.Round) {
			return fmt.Sprintf("a direct skip needs Non-FP-evidence from %d validators", c.run.DAG.Quorum())
		}
	default:
		return c.indirectFlaw(v, held, claim)
	}
	return ""
}

func (c *decisions) indirectFlaw(v *view.Validator, held dag.View, claim view.Mark) string {
	marks := func(slot int) dag.Decision { return c.run.PresumedMarkOf(v, slot) }
	at, anchor := dag.Anchor(claim.Round, marks)
	if anchor == nil {
		// It is enough that the rules decide the anchor: its mark may be cut off.
		at, anchor = dag.Anchor(claim.Round, held.Decide(claim.Round+3, marks))
	}
	if anchor == nil {
		return fmt.Sprintf("its anchor, slot %d, is undecided", at)
	}
	found := c.run.DAG.Indirect(claim.Round, anchor)
	c.coverIndirect(held, claim.Round, at, found)
	if found.Block == claim.Block &&
		(claim.Rule != history.IndirectCertificate || found.ByCertificate) &&
		(claim.Rule != history.IndirectEvidence || found.ByEvidence) {
		return ""
	}
	flaw := fmt.Sprintf("by the history of its anchor, %s in slot %d, it should have %s", anchor.Short(), at, outcome(found.Decision()))
	if found.Tie {
		flaw += ", the lowest digest of a tie"
	}
	return flaw
}

// coverIndirect notes what was at stake in an indirect decision.
func (c *decisions) coverIndirect(held dag.View, round, anchor int, found dag.Indirect) {
	cover, quorum := &c.cover, c.run.DAG.Quorum()
	cover.Add(coverage.Anchor3 + coverage.Point(min(anchor-round-3, 2)))
	cover.AddIf(coverage.Tie, found.Tie)
	cover.AddIf(coverage.OutsideAnchor, held.IndirectOnAll(round).Block != found.Block)
	if c.run.DAG.Baseline {
		return
	}
	cover.Margin(coverage.MarginAnchorEvidence, found.Evidence, quorum)
	cover.AddIf(coverage.CertificateOnly, found.ByCertificate && !found.ByEvidence)
	pattern, nonEvidence := held.SkipPattern(round), held.NonEvidence(round) >= quorum
	cover.AddIf(coverage.SkipBlocked, pattern && !nonEvidence)
	cover.AddIf(coverage.SkipBlockedByVotes, nonEvidence && !pattern)
}
