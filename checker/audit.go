package checker

import (
	"fmt"
	"strings"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// audit is the part of the decisions check that derives each of v's pending
// claims again, from the blocks that v had accepted.
func (c *Checker) audit(v *validator) {
	for _, cl := range v.claims {
		first := c.findings[decisions]
		if first[absence] != nil && first[absence].T <= v.stepT || first[conflict] != nil && first[conflict].T <= v.stepT {
			break // later marks may rest on the wrong one
		}
		if cl.round < v.floor {
			continue
		}
		if flaw := c.flaw(v, cl); flaw != "" {
			c.fail(decisions, absence, v.stepT, func() *violation {
				return violated("slot %d, v%d %s, which the rules do not give", cl.round, v.id, outcome(cl.Decision)).
					at(cl.round, v.id).line("%s", flaw).line("%s", c.holdings(v.id, cl.round))
			})
		}
	}
	v.claims = v.claims[:0]
}

// flaw says why a claim does not hold, or returns "".
func (c *Checker) flaw(v *validator, cl claim) string {
	view := c.dag.Accepted(dag.Only(v.id))
	b := cl.Block
	switch skips := cl.Rule == history.DirectSkip || cl.Rule == history.IndirectSkip; {
	case skips != (b == nil):
		return "a rule that commits names a block, and one that skips does not"
	case b != nil && !view.Has(b):
		return "it had not accepted that block"
	case b != nil && (b.Round != cl.round || b.Author != c.dag.Leader(cl.round)):
		return describe(b) + " is not a leader block of the slot"
	case c.dag.Baseline && (cl.Rule == history.Fast || cl.Rule == history.IndirectEvidence):
		return "mysticeti has no such rule"
	}
	switch cl.Rule {
	case history.Fast:
		if !view.FastCommit(b) {
			return fmt.Sprintf("a fast commit needs votes from %d validators", c.dag.FastQuorum())
		}
	case history.Slow:
		if !view.SlowCommit(b) {
			return fmt.Sprintf("a slow commit needs certificates from %d validators", c.dag.Quorum())
		}
	case history.DirectSkip:
		if !view.SkipPattern(cl.round) {
			return fmt.Sprintf("a direct skip needs %d non-voters for each version", c.dag.Quorum())
		}
		if !view.DirectSkip(cl.round) {
			return fmt.Sprintf("a direct skip needs Non-FP-evidence from %d validators", c.dag.Quorum())
		}
	default:
		return c.indirectFlaw(v, view, cl)
	}
	return ""
}

func (c *Checker) indirectFlaw(v *validator, view dag.View, cl claim) string {
	marks := func(slot int) dag.Decision { return c.presumedMark(v, slot) }
	at, anchor := dag.Anchor(cl.round, marks)
	if anchor == nil {
		// It is enough that the rules decide the anchor: its mark may be cut off.
		at, anchor = dag.Anchor(cl.round, view.Decide(cl.round+3, marks))
	}
	if anchor == nil {
		return fmt.Sprintf("its anchor, slot %d, is undecided", at)
	}
	found := c.dag.Indirect(cl.round, anchor)
	c.coverIndirect(view, cl.round, at, found)
	if found.Block == cl.Block &&
		(cl.Rule != history.IndirectCertificate || found.ByCertificate) &&
		(cl.Rule != history.IndirectEvidence || found.ByEvidence) {
		return ""
	}
	flaw := fmt.Sprintf("by the history of its anchor, %s in slot %d, it should have %s", anchor.Short(), at, outcome(found.Decision()))
	if found.Tie {
		flaw += ", the lowest digest of a tie"
	}
	return flaw
}

// holdings sums up what a validator has accepted that bears on a slot.
func (c *Checker) holdings(v, round int) string {
	view := c.dag.Accepted(dag.Only(v))
	var parts []string
	for b := view.NextVersion(round, nil); b != nil && len(parts) < 4; b = view.NextVersion(round, b) {
		parts = append(parts, fmt.Sprintf("%s (votes %d, certificates %d)", b.Short(), view.Voters(b), view.Certifiers(b)))
	}
	if parts == nil {
		parts = append(parts, "no leader block")
	}
	parts = append(parts, fmt.Sprintf("non-voters %d", view.NonVoters(round)))
	if !c.dag.Baseline {
		parts = append(parts, fmt.Sprintf("Non-FP-evidence %d", view.NonEvidence(round)))
	}
	return fmt.Sprintf("v%d holds %s", v, strings.Join(parts, "; "))
}
