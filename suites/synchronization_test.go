package suites_test

import (
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
)

// The targets of docs/synchronization.md. Those that are times hold on the
// simulator; on real processes the checks judge them, with allowance for the host.

func onSim(assert func(checker.Run)) func(checker.Run) {
	return func(run checker.Run) {
		if run.Backend == "sim" {
			assert(run)
		}
	}
}

func haltsAtMost(limit time.Duration) func(checker.Run) {
	return onSim(func(run checker.Run) {
		Expect(run.Stats.LongestHaltMS).To(BeNumerically("<=", limit.Milliseconds()), "the longest halt, in ms")
	})
}

func isLevelWithin(limit time.Duration) func(checker.Run) {
	return onSim(func(run checker.Run) {
		Expect(run.Stats.RecoveryMS).To(And(BeNumerically(">", 0), BeNumerically("<=", limit.Milliseconds())), "the recovery, in ms")
	})
}

func holdsAtMost(bytes int) func(checker.Run) {
	return onSim(func(run checker.Run) {
		Expect(run.Stats.PeakMemory).To(BeNumerically("<=", bytes), "the most bytes of blocks in memory")
	})
}

// acceptsAtMost bounds the versions of one author and round in validator 0's DAG.
func acceptsAtMost(limit int) func(checker.Run) {
	return func(run checker.Run) {
		type place struct{ author, round int }
		versions := map[place]int{}
		for _, b := range accepted(run) {
			versions[place{b.Author, b.Round}]++
		}
		Expect(versions).To(HaveEach(BeNumerically("<=", limit)), "versions by author and round")
	}
}

// outlivesItsGarbage requires that validator 3's blocks keep arriving. A reader that
// believed a frame's enormous length would wait for it, and swallow them all.
func outlivesItsGarbage(run checker.Run) {
	last := 0
	for _, b := range accepted(run) {
		if b.Author == 3 {
			last = max(last, b.Round)
		}
	}
	Expect(last).To(BeNumerically(">", run.Stats.Rounds*3/4), "the last round of validator 3 that validator 0 accepted")
}

var (
	_ = shows("side-chain", haltsAtMost(2*time.Second))
	_ = shows("cited-chain", haltsAtMost(2*time.Second))
	_ = shows("many-hidden-chains", haltsAtMost(4*time.Second))
	_ = shows("cited-chain", refuses("too-many-versions"))

	// Each of validator 0's peers may bring three versions.
	_ = shows("version-flood", acceptsAtMost(3*3))
	_ = shows("version-limit", acceptsAtMost(3*3))
	_ = shows("fork-bomb", acceptsAtMost(3*6))
	_ = shows("version-limit", holdsAtMost(32<<20))
	_ = shows("fork-bomb", holdsAtMost(32<<20))
	_ = shows("orphan-flood", holdsAtMost(32<<20))
	_ = shows("fork-bomb", haltsAtMost(time.Second))
	_ = shows("reverify", spreadsTheReplaysOverSteps)
	_ = shows("garbage", outlivesItsGarbage)

	// The outage lasts 5 s.
	_ = shows("far-catch-up", isLevelWithin(10*time.Second))
	_ = shows("far-catch-up-short", isLevelWithin(10*time.Second))
	_ = shows("one-peer-restart", holdsAtMost(16<<20))
	_ = shows("small-room", isLevelWithin(2*time.Second))
)

// spreadsTheReplaysOverSteps asks only the simulator to reach the limit on a step's
// share. A real validator's queue for each peer ends the step before that.
func spreadsTheReplaysOverSteps(run checker.Run) {
	Expect(run.Stats.StepWorkMS).To(And(BeNumerically(">", 0), BeNumerically("<", 20)))
	if run.Backend == harness.Sim {
		reaches("limit/step_share")(run)
	}
}
