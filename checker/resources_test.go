package checker

import (
	"fmt"
	"slices"
	"testing"

	"github.com/finwhale-bft/finwhale/history"
)

func usage(node int, kind string, count int64) event {
	return event{Type: history.Usage, Node: node, Kind: kind, Count: count}
}

// samples gives validator 2 one sample in every fourth round.
func samples(kind string, counts ...int64) func(*draft) {
	return func(d *draft) {
		for i, count := range counts {
			d.add(at(4*i+2), usage(2, kind, count))
		}
	}
}

// versions has validator 0 accept more blocks of round 9 by the faulty validator 3.
func versions(d *draft, count int) {
	d.Faulty = []int{3}
	for i := range count {
		name := fmt.Sprint("version", i)
		d.add(at(9)+ms, event{Type: history.Block, Digest: name, Author: 3, Round: 9, Parents: parents(8, 0, 1, 3)},
			event{Type: history.Accept, Digest: name})
	}
}

// memoryOverAMinute samples validator 2's memory, in MiB, in each round of a long run.
func memoryOverAMinute(used func(round int64) int64) func(*draft) {
	return func(d *draft) {
		d.lengthen(1200)
		for round := 10; round < 1200; round += 10 {
			d.add(at(round), event{Type: history.Memory, Node: 2, Bytes: used(int64(round)) << 20})
		}
	}
}

func TestResources(t *testing.T) {
	large := event{Type: history.Memory, Node: 2, Bytes: 300 << 20}
	blocksHeld := func(count func(round int) int) func(*draft) {
		return func(d *draft) {
			d.lengthen(120)
			for round := 10; round <= 120; round += 10 {
				d.add(at(round), usage(2, history.UsageBlocks, int64(count(round))))
			}
		}
	}
	expect(t, Resources,
		want{"above the default", Fail, "300.0 MiB", func(d *draft) { d.add(at(9), large) }},
		want{"within the header's", Pass, "", func(d *draft) { d.add(at(9), large); d.MemoryLimit = 300 << 20 }},
		want{"faulty", Pass, "", func(d *draft) { d.add(at(9), large); d.Faulty = []int{2} }},
		want{"no samples", Inconclusive, "never sampled", func(d *draft) { d.drop(is(history.Memory)) }},

		want{"keeps every round", Fail, "long after it has decided", blocksHeld(func(round int) int { return 4 * round })},
		want{"keeps its window", Pass, "", blocksHeld(func(round int) int { return 4 * min(round, 20) })},
		want{"memory grows", Fail, "keeps growing", memoryOverAMinute(func(round int64) int64 { return 20 + round/10 })},
		want{"caches fill", Pass, "", memoryOverAMinute(func(round int64) int64 { return 20 + min(round, 500)/4 })},

		want{"a long step", Fail, "verifies 20000 signatures", samples(history.UsageStepChecks, 10, 20000, 10)},
		want{"a page from each peer", Pass, "", samples(history.UsageStepChecks, 3*1024)},
		want{"too many waiting blocks", Fail, "keeps 7 blocks waiting", func(d *draft) {
			d.Limits.Orphans = 6
			samples(history.UsageOrphans, 6, 7)(d)
		}},
		want{"a peer's share", Fail, "holds 1001 bytes for one peer", func(d *draft) {
			d.Limits.PeerHeld = 1000
			samples(history.UsagePeerHeld, 1000, 1001)(d)
		}},

		want{"descriptors leak", Fail, "leaks file descriptors", samples(history.UsageFiles, 20, 20, 20, 30, 40, 40, 40)},
		want{"descriptors come back", Pass, "", samples(history.UsageFiles, 14, 14, 20, 90, 90, 21, 20, 90)},
		want{"goroutines leak", Fail, "leaks goroutines", samples(history.UsageGoroutines, 40, 40, 40, 200, 200, 200)},

		want{"versions within the limit", Pass, "", func(d *draft) { versions(d, 12) }},
		want{"too many versions", Fail, "stores 13 versions", func(d *draft) { versions(d, 13) }},
		want{"too many for a lowered limit", Fail, "the limit is 3", func(d *draft) { versions(d, 4); d.Limits.Versions = 3 }},
		want{"more than the checker can hold", Fail, "more than 4096 blocks in round 9", func(d *draft) {
			versions(d, 5000)
			d.Limits.Versions = 5000
		}},
	)
}

func TestConnections(t *testing.T) {
	ends := func(believedReceiver int, digestRead string) func(*draft) {
		return func(d *draft) {
			d.add(at(5), event{Type: history.Connection, Kind: history.ConnectionReceived, Node: 1, Peer: 0, ID: 7, Index: 64, Digest: digestRead})
			d.add(at(6), event{Type: history.Connection, Kind: history.ConnectionSent, Node: 0, Peer: believedReceiver, ID: 7, Index: 64, Digest: "abc"},
				event{Type: history.Connection, Kind: history.ConnectionSent, Node: 0, Peer: 1, ID: 7, Index: 128, Digest: "never read"})
		}
	}
	// opened has validator 1 take five connections from validator 0, which reports some.
	opened := func(reported uint64, then func(*draft)) func(*draft) {
		return func(d *draft) {
			ends(1, "abc")(d)
			for id := range uint64(5) {
				d.add(at(7), event{Type: history.Connection, Kind: history.ConnectionReceived, Node: 1, Peer: 0, ID: 10 + id})
				if id < reported {
					d.add(at(8), event{Type: history.Connection, Kind: history.ConnectionSent, Node: 0, Peer: 1, ID: 10 + id})
				}
			}
			then(d)
		}
	}
	goesOn := func(*draft) {}
	expect(t, Connections,
		want{"two openings go unreported", Pass, "", opened(3, goesOn)},
		want{"takes three dials that were given up", Fail, "validator 1 takes dials that validator 0 gives up", opened(2, goesOn)},
		want{"a kill may have lost those reports", Pass, "", opened(2, func(d *draft) { d.restart(0, 12, 0) })},
		want{"the dialer reports no openings", Pass, "", opened(0, goesOn)},
		want{"closes with frames unread", Pass, "", ends(1, "abc")},
		want{"loses a frame", Fail, "from validator 0 to 1 loses", ends(1, "abd")},
		want{"reaches another member", Fail, "takes validator 1 for validator 2", ends(2, "abc")},
		want{"reaches a stranger", Fail, "to a stranger", func(d *draft) {
			d.add(at(5), event{Type: history.Connection, Kind: history.ConnectionStranger, Node: 2})
		}},
	)
}

func TestEachLimitIsACoveragePoint(t *testing.T) {
	for _, kind := range history.LimitKinds {
		d := newDraft()
		d.Faulty = []int{3}
		d.add(at(9), event{Type: history.Limit, Node: 3, Kind: kind})
		without := d.check(t).Coverage
		d.add(at(9), event{Type: history.Limit, Node: 2, Kind: kind})
		if gained := d.check(t).Coverage.Without(without).Names(); !slices.Equal(gained, []string{"limit/" + kind}) {
			t.Errorf("%s gives %v", kind, gained)
		}
	}
}

func TestAStepThatDecidesManySlotsMayStillHoldTheirRounds(t *testing.T) {
	const stride = 80 // rounds in each step of validator 2
	for roundsHeld, verdict := range map[int]Verdict{stride + 20: Pass, 2*stride + 20: Fail} {
		d := newDraft()
		d.lengthen(6 * stride)
		d.change(func(e event) bool { return e.Node == 2 && (e.Type == history.Accept || e.Type == history.Decide) }, func(e *event) {
			stepEnd := stride
			for at(stepEnd) < e.T && stepEnd < 6*stride {
				stepEnd += stride
			}
			e.T = at(stepEnd)
		})
		for step := 1; step < 6; step++ {
			d.add(at(step*stride), usage(2, history.UsageBlocks, int64(4*min(roundsHeld, step*stride))))
		}
		if got := d.check(t).Check(Resources); got.Verdict != verdict {
			t.Errorf("holding %d rounds: want %s, got %+v", roundsHeld, verdict, got)
		}
	}
}
