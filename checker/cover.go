package checker

import (
	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// coverBlock notes how close a block's parents come to a certificate and to evidence.
func (c *Checker) coverBlock(b *dag.Block, t dag.Tally) {
	cover := &c.coverage
	for _, p := range b.Parents {
		cover.addIf(coverWeakLink, p.Round < b.Round-1)
	}
	if b.Round < 3 {
		return
	}
	cover.margin(marginCertificate, t.For, c.dag.Quorum())
	cover.addIf(coverExposed, b.Exposes)
	switch threshold := c.dag.F + c.dag.P; {
	case c.dag.Baseline:
	case b.Exposes:
		cover.margin(marginExposedEvidence, t.For, threshold)
		cover.addIf(coverExposedEvidence, b.Evidence != nil)
		cover.addIf(coverOutvotedEvidence, b.Evidence == nil && t.For >= threshold)
	default:
		cover.margin(marginEvidence, t.For, threshold-1)
		cover.addIf(coverEvidence, b.Evidence != nil)
	}
}

func (c *Checker) coverMark(s *slot, rule int) {
	c.coverage.add(coverRule + point(rule))
	switch rules[rule] {
	case history.Fast:
		s.fast++
	case history.Slow:
		s.slow++
	case history.IndirectCertificate, history.IndirectEvidence:
		s.anchors++
	}
}

// coverWait notes a step that ends with a slot waiting for an undecided anchor,
// while a later slot that would do as one is marked.
func (c *Checker) coverWait(v *validator) {
	if first := v.stats.Decided + 1; v.topMark > first+3 && !c.mark(v, first+3).Decided() {
		c.coverage.add(coverAnchorWait)
	}
}

func (c *Checker) coverIndirect(view dag.View, round, anchor int, found dag.Indirect) {
	cover := &c.coverage
	cover.add(coverAnchor3 + point(min(anchor-round-3, 2)))
	cover.addIf(coverTie, found.Tie)
	cover.addIf(coverOutsideAnchor, view.IndirectOnAll(round).Block != found.Block)
	if c.dag.Baseline {
		return
	}
	cover.margin(marginAnchorEvidence, found.Evidence, c.dag.Quorum())
	cover.addIf(coverCertificateOnly, found.ByCertificate && !found.ByEvidence)
	pattern, nonEvidence := view.SkipPattern(round), view.NonEvidence(round) >= c.dag.Quorum()
	cover.addIf(coverSkipBlocked, pattern && !nonEvidence)
	cover.addIf(coverSkipBlockedByVotes, nonEvidence && !pattern)
}

// coverSlots notes where the counts of each slot came to rest. On the way there
// every count passes its threshold minus one, which would say nothing.
func (c *Checker) coverSlots() {
	cover, view, quorum := &c.coverage, c.dag.Accepted(c.honest), c.dag.Quorum()
	for round := 1; round+3 < c.dag.Top(); round++ {
		for b := view.NextVersion(round, nil); b != nil; b = view.NextVersion(round, b) {
			if !c.dag.Baseline {
				cover.margin(marginFast, view.Voters(b), c.dag.FastQuorum())
			}
			cover.margin(marginSlow, view.Certifiers(b), quorum)
		}
		cover.margin(marginSkipPattern, view.NonVoters(round), quorum)
		if !c.dag.Baseline {
			cover.margin(marginNonEvidence, view.NonEvidence(round), quorum)
		}
		var evidence *dag.Block
		for b := range c.dag.Round(round + 2) {
			if b.Evidence != nil {
				cover.addIf(coverConflictingEvidence, evidence != nil && evidence != b.Evidence)
				evidence = b.Evidence
			}
		}
		s := c.slots.At(round)
		cover.addIf(coverLoneFast, s.fast == 1 && s.slow == 0 && s.anchors > 0)
	}
}

// coverCrash notes the state in which an honest validator went down.
func (c *Checker) coverCrash(v *validator) {
	cover := &c.coverage
	cover.addIf(crashBeforeCommit, v.stats.Marks.Commits() == 0)
	cover.addIf(crashUnsentBlock, v.last != nil && v.last.Accepted == dag.Only(v.id))
	cover.addIf(crashPendingMessage, v.stats.Acknowledged > v.stats.Ordered)
	cover.addIf(crashUndecidedGap, v.topMark > v.stats.Decided)
	cover.addIf(crashBehind, v.stats.Round+3 <= c.stats.Rounds)
	for id := range c.honest.All() {
		if c.validators[id].downSince == never {
			return
		}
	}
	cover.add(crashAll)
}
