package suites_test

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/suites"
)

// Each attack must show in what the honest validators saw, not only in what the
// attacker says that it did.

var _ = It("has a scenario with claims for every behavior", Label("sim", "byzantine"), func() {
	var covered []string
	for name := range claims {
		s, err := scenario.Load(name)
		Expect(err).NotTo(HaveOccurred())
		for _, b := range s.Byzantine {
			covered = append(covered, b.Behavior)
		}
	}
	for _, behavior := range byzantine.List() {
		Expect(covered).To(ContainElement(behavior.Name))
	}
})

func reaches(points ...string) func(checker.Run) {
	return func(run checker.Run) { Expect(run.Coverage.Names()).To(ContainElements(points)) }
}

func refuses(reason string) func(checker.Run) {
	return func(run checker.Run) { Expect(run.Stats.Rejections).To(HaveKey(reason)) }
}

func acts(kind string) func(checker.Run) {
	return func(run checker.Run) { Expect(run.Stats.Acts).To(HaveKey(kind)) }
}

func equivocates(run checker.Run) {
	Expect(run.Stats.Equivocations).To(BeNumerically(">", 0), "rounds with two versions in honest DAGs")
}

func survivesFlood(run checker.Run) {
	Expect(run.Stats.PeakMemory).To(BeNumerically("<", 256<<20))
	Expect(run.Stats.Committed).To(BeNumerically(">", run.Stats.Rounds/2), "slots committed under the flood")
}

// accepted returns the blocks that validator 0 accepted, by digest, each with the
// time of its creation or first sight.
func accepted(run checker.Run) map[string]history.Event {
	defined, blocks := map[string]history.Event{}, map[string]history.Event{}
	for e := range suites.Events(run) {
		if e.Type == history.Block {
			defined[e.Digest] = e
		} else if e.Type == history.Accept && e.Node == 0 {
			blocks[e.Digest] = defined[e.Digest]
		}
	}
	return blocks
}

// votesOfThree returns the rounds in which validator 3 of 4 was seen to vote, and
// those in which it was seen not to.
func votesOfThree(run checker.Run) (voted, abstained map[int]bool) {
	voted, abstained = map[int]bool{}, map[int]bool{}
	blocks := accepted(run)
	for _, b := range blocks {
		if b.Author != 3 || b.Round < 2 {
			continue
		}
		into := abstained
		for _, digest := range b.Parents {
			if parent := blocks[digest]; parent.Round == b.Round-1 && parent.Author == parent.Round%4 {
				into = voted
			}
		}
		into[b.Round] = true
	}
	return voted, abstained
}

var (
	_ = shows("equivocator", equivocates)
	_ = shows("equivocating-leader", reaches("equivocation/exposed"))
	_ = shows("twins", equivocates)
	_ = shows("wildcard", equivocates)
	_ = shows("withheld-leader", skipsSlots)
	_ = shows("forged-signature", refuses("bad-signature"))
	_ = shows("replayer", acts("replay"))
	_ = shows("replayer", reaches("order/duplicate-message"))
	_ = shows("two-payloads", equivocates)
	_ = shows("two-payloads", reaches("order/duplicate-message"))
	_ = shows("fetch-liar", acts("lie"))
	_ = shows("fetch-liar", skipsSlots)
	_ = shows("garbage", acts("raw"))
	_ = shows("garbage", survivesFlood)
	_ = shows("version-flood", refuses("too-many-versions"))
	_ = shows("version-flood", survivesFlood)
	_ = shows("orphan-flood", refuses("too-many-orphans"))
	_ = shows("orphan-flood", refuses("too-far-ahead"))
	_ = shows("orphan-flood", survivesFlood)

	_ = shows("malformed-parent-not-older", refuses("parent-not-older"))
	_ = shows("malformed-duplicate-parent-author", refuses("duplicate-parent-author"))
	_ = shows("malformed-too-few-parents", refuses("too-few-parents"))
	_ = shows("malformed-no-own-parent", refuses("no-own-parent"))
	_ = shows("malformed-leader-inconsistent", refuses("leader-inconsistent"))

	_ = shows("skip-blocker", reaches("skip/blocked-by-evidence", "rule/indirect-evidence"))
	_ = shows("conflicting-evidence", reaches("evidence/conflicting", "evidence/equivocating"))
	_ = shows("lone-fast-commit", reaches("fast/seen-by-one"))
	_ = shows("tie", reaches("anchor/tie"))
)

var _ = shows("equivocating-voter", func(run checker.Run) {
	voted, abstained := votesOfThree(run)
	both := 0
	for round := range voted {
		if abstained[round] {
			both++
		}
	}
	Expect(both).To(BeNumerically(">", 0), "rounds in which it both voted and did not")
})

var _ = shows("withheld-votes", func(run checker.Run) {
	voted, abstained := votesOfThree(run)
	Expect(len(abstained)).To(BeNumerically(">", 4*len(voted)))
})

// Validator 1 gets nothing from the withholder, so its blocks take a second hop.
var _ = shows("withholder", func(run checker.Run) {
	direct, relayed := map[string]bool{}, 0
	blocks := accepted(run)
	for _, e := range eventsOf(run, history.Accept) {
		switch b := blocks[e.Digest]; {
		case b.Author != 3:
		case e.Node == 0:
			direct[e.Digest] = true
		case e.Node == 1:
			Expect(direct).To(HaveKey(e.Digest), "validator 1 had a block of round %d before validator 0", b.Round)
			relayed++
		}
	}
	Expect(relayed).To(BeNumerically(">", 0))
})

var _ = shows("last-moment", func(run checker.Run) {
	blocks, late, delta := accepted(run), 0, scenario.Scenario{}.Resolve().Delta
	for _, e := range eventsOf(run, history.Decide) {
		if b := blocks[e.Digest]; e.Node == 0 && b.Author == 3 && e.Digest != "" {
			if b.T-blocks[b.Parents[0]].T > delta {
				late++
			}
		}
	}
	Expect(late).To(BeNumerically(">", 0), "committed leader blocks that were held for more than delta")
})

var _ = shows("beyond-f", func(run checker.Run) {
	Expect(run).To(suites.Violate(checker.TotalOrder, checker.Decisions))
	Expect(run.Check(checker.TotalOrder).Witness.Lines).To(ContainElement(ContainSubstring("index")), "a witness from the clients' logs")
})
