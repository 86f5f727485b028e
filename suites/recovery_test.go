package suites_test

import (
	"slices"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/suites"
)

// eventsOf returns the run's events of one type.
func eventsOf(run checker.Run, t history.Type) []history.Event {
	var events []history.Event
	for e := range suites.Events(run) {
		if e.Type == t {
			events = append(events, e)
		}
	}
	return events
}

func restarts(nodes ...int) func(checker.Run) {
	return func(run checker.Run) {
		for _, node := range nodes {
			Expect(run.Stats.Validators[node].Exits).To(Equal(1), "exits of v%d", node)
			Expect(run.Stats.Validators[node].Starts).To(Equal(2), "starts of v%d", node)
		}
	}
}

var (
	_ = shows("power-loss", restarts(0, 1, 2, 3))
	_ = shows("rolling-restart", restarts(0, 1, 2, 3))
	_ = shows("kill-after-promise", restarts(0, 2))
	_ = shows("full-disk", restarts(1))
)

var _ = shows("power-loss", func(run checker.Run) {
	killed := eventsOf(run, history.Inject)[0].T
	Expect(eventsOf(run, history.OK)[0].T).To(BeNumerically("<", killed), "the first acknowledgment")

	seen, again := map[[2]uint64]bool{}, 0
	for _, e := range eventsOf(run, history.Deliver) {
		entry := [2]uint64{uint64(e.Node), e.Index}
		if seen[entry] {
			again++
		}
		seen[entry] = true
	}
	Expect(again).To(BeNumerically(">", 0), "entries that were read again after the restart")
})

var _ = shows("kill-before-first-commit", func(run checker.Run) {
	Expect(eventsOf(run, history.Exit)[0].T).To(BeNumerically("<", eventsOf(run, history.Decide)[0].T))
})

var _ = shows("kill-after-block", func(run checker.Run) {
	// The first victim dies with a block that it has stored and nobody has seen.
	exit := eventsOf(run, history.Exit)[0]
	var last string
	seen := map[string]bool{}
	for _, e := range eventsOf(run, history.Accept) {
		switch {
		case e.T > exit.T:
		case e.Node != exit.Node:
			seen[e.Digest] = true
		case e.Kind != "":
			last = e.Digest
		}
	}
	Expect(last).NotTo(BeEmpty())
	Expect(seen).NotTo(HaveKey(last))
})

var _ = shows("full-disk", func(run checker.Run) {
	Expect(eventsOf(run, history.Exit)[0].Kind).To(Equal(history.ExitStore))
})

// rejoins asserts, on the word of the honest validators, that a validator takes
// part again after it lost its disk. Its own log must be whole again too.
func rejoins(node int) func(checker.Run) {
	return func(run checker.Run) {
		healed := eventsOf(run, history.Heal)[0].T
		fresh, committed := map[string]bool{}, 0
		var length, longest uint64
		for e := range suites.Events(run) {
			switch {
			case e.Type == history.Block && e.Author == node && e.T > healed:
				fresh[e.Digest] = true
			case e.Type == history.Decide && e.Node != node && fresh[e.Digest]:
				committed++
			case e.Type == history.Deliver && e.Node == node:
				length = e.Index + 1
			case e.Type == history.Deliver:
				longest = max(longest, e.Index+1)
			}
		}
		Expect(committed).To(BeNumerically(">", 0), "commits of its new leader blocks")
		Expect(length).To(Equal(longest), "the length of its log")
		Expect(run.Stats.Validators[node].Equivocations).To(BeZero())
	}
}

var (
	_ = shows("wiped-disk", rejoins(2))
	_ = shows("rolled-back-disk", rejoins(2))
)

// catchesUp asserts that a validator fell behind by rounds, and made them up.
func catchesUp(node, rounds int) func(checker.Run) {
	return func(run checker.Run) {
		Expect(run.Stats.Validators[node].MaxLag).To(BeNumerically(">=", rounds*9/10))
		Expect(run.Stats.Validators[node].Round).To(BeNumerically("~", run.Stats.Rounds, 10))
	}
}

var (
	_ = shows("catch-up", catchesUp(3, 60))
	_ = shows("long-outage", catchesUp(3, 5000))
)

// Only a long outage can show this: a short one is made up in a single step,
// between two commits.
var _ = shows("long-outage", func(run checker.Run) {
	const node = 3
	back := eventsOf(run, history.Exit)[0].T
	ahead, own, meanwhile := 0, 0, 0
	for e := range suites.Events(run) {
		switch {
		case e.Type == history.Block && e.Author == node:
			own = e.Round
		case e.Type == history.Block:
			ahead = max(ahead, e.Round)
		case e.Type == history.Start && e.Node == node && e.T >= back:
			meanwhile = 0
		case e.Type == history.Decide && e.Node != node && e.Digest != "" && own < ahead-2:
			meanwhile++
		}
	}
	Expect(meanwhile).To(BeNumerically(">", 0), "commits by the others between its restart and its catching up")
})

var _ = shows("many-kills", func(run checker.Run) {
	Expect(eventsOf(run, history.Exit)).To(HaveLen(200))
	Expect(run.Stats.Equivocations).To(BeZero())
})

var _ = shows("long-history", func(run checker.Run) {
	kills, heals := eventsOf(run, history.Inject), eventsOf(run, history.Heal)
	samples := eventsOf(run, history.Memory)
	// typical is the median of v0's samples in the five seconds before t.
	typical := func(t time.Duration) int64 {
		var bytes []int64
		for _, e := range samples {
			if e.Node == 0 && e.T <= t && e.T > t-5*time.Second {
				bytes = append(bytes, e.Bytes)
			}
		}
		Expect(bytes).NotTo(BeEmpty())
		slices.Sort(bytes)
		return bytes[len(bytes)/2]
	}
	early, late := typical(kills[0].T), typical(kills[1].T)
	first, second := heals[0].T-kills[0].T, heals[1].T-kills[1].T
	AddReportEntry("memory in MiB, early and late", []int64{early >> 20, late >> 20})
	AddReportEntry("outage", []time.Duration{first, second})
	Expect(late).To(BeNumerically("<=", early*12/10), "memory after ten times the history")
	Expect(second).To(BeNumerically("<", 2*first+time.Second), "the outage after ten times the history")
})
