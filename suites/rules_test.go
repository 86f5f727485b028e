package suites_test

import (
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/suites"
)

// With exactly n-p validators alive, the slow rule may finish first now and then.
func commitsFast(run checker.Run) {
	Expect(run.Stats.FastShare).To(BeNumerically(">", 0.8), "the share of fast commits")
}

func commitsSlow(run checker.Run) {
	Expect(run.Stats.Marks.Fast).To(BeZero(), "fast commits")
	Expect(run.Stats.Slots.Slow).To(BeNumerically(">", 0), "slow commits")
}

func skipsSlots(run checker.Run) {
	Expect(run.Stats.Skipped).To(BeNumerically(">", 0), "skipped slots")
}

var (
	_ = shows("smoke", commitsFast)
	_ = shows("seven-one-down", commitsFast)
	_ = shows("seven-two-down", commitsSlow)
	_ = shows("seven-two-down", skipsSlots)
	_ = shows("nine-two-down", commitsFast)
	_ = shows("nine-two-down", skipsSlots)
	_ = shows("bare-quorum", skipsSlots)
	_ = shows("latency-finwhale", commitsFast)
	_ = shows("latency-mysticeti", commitsSlow)
)

// On real processes the unit is the link delay as measured, which a busy host
// stretches as it does the commit.
func commitsIn(delays, tolerance float64) func(checker.Run) {
	return func(run checker.Run) {
		Expect(run.Stats.CommitDelays.Median).To(BeNumerically("~", delays, tolerance), "link delays to a commit")
		if run.Backend == harness.Sim {
			Expect(run.Stats.CommitNominalDelays.Median).To(BeNumerically("~", delays, 0.05))
		}
	}
}

var (
	_ = shows("latency-finwhale", commitsIn(2, 0.2))
	_ = shows("latency-mysticeti", commitsIn(3, 0.3))
)

var _ = shows("equivocator-before-gst", func(run checker.Run) {
	Expect(run.Stats.Validators[3].Equivocations).To(BeNumerically(">", 0))
})

var _ = shows("slow-validator", func(run checker.Run) {
	slow := run.Stats.Validators[3]
	Expect(slow.Acknowledged).To(BeNumerically(">", 0))
	Expect(slow.Ordered).To(BeNumerically(">=", slow.Acknowledged))

	rounds, late, weakLinks := map[string]int{}, map[string]bool{}, 0
	for e := range suites.Events(run) {
		if e.Type != history.Block {
			continue
		}
		rounds[e.Digest], late[e.Digest] = e.Round, e.Author == 3
		for _, parent := range e.Parents {
			if late[parent] && e.Author != 3 && rounds[parent] < e.Round-1 {
				weakLinks++
			}
		}
	}
	Expect(weakLinks).To(BeNumerically(">", 0), "weak links to the slow validator's blocks")
})

var _ = shows("register", func(run checker.Run) {
	Expect(run.Check(checker.Linearizability).Verdict).To(Equal(checker.Pass))
	Expect(run.Stats.Calls).To(BeNumerically(">", 100))
})

var _ = shows("pause", func(run checker.Run) {
	Expect(run.Stats.Retries).To(BeNumerically(">", 0))
})
