package sim_test

import (
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/pacing"
)

type events []history.Event

func (all *events) Record(e *history.Event) { *all = append(*all, *e) }

func (all events) where(keep func(e *history.Event) bool) events {
	return slices.DeleteFunc(slices.Clone(all), func(e history.Event) bool { return !keep(&e) })
}

func (all events) of(t history.Type) events {
	return all.where(func(e *history.Event) bool { return e.Type == t })
}

// created returns the blocks that node created between two times.
func (all events) created(node int, from, to time.Duration) events {
	return all.of(history.Accept).where(func(e *history.Event) bool { return e.Node == node && e.Kind != "" && from < e.T && e.T < to })
}

// passing returns the history of a scenario on 25 ms links, which must pass.
func passing(t *testing.T, text string) events {
	t.Helper()
	g := NewWithT(t)
	s, err := scenario.Parse("test.yaml", []byte("name: test\nlink_delay: 25ms\n"+text))
	g.Expect(err).NotTo(HaveOccurred())
	s.Seed = 1
	var all events
	result, err := harness.Simulate(t.Context(), s, &all, harness.Options{})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(result.Verdict).To(Equal(checker.Pass), result.Reason())
	return all
}

func TestNothingLeavesAValidatorWhileItsSyncWaits(t *testing.T) {
	g := NewWithT(t)
	all := passing(t, `faults:
  - {at: 1s, for: 1s, hang_disk: [1]}
  - {at: 3s, for: 1s, slow_disk: [2], sync_delay: 300ms}`)
	g.Expect(all.created(1, time.Second, 2*time.Second)).To(BeEmpty())
	g.Expect(all.created(0, time.Second, 2*time.Second)).NotTo(BeEmpty())
	steps := slices.CompactFunc(all.created(2, 3*time.Second, 4*time.Second), func(a, b history.Event) bool { return a.T == b.T })
	g.Expect(len(steps)).To(BeNumerically("~", 2, 1))
}

func TestAKillInsideAWriteKeepsWhatTheRealStoreKeeps(t *testing.T) {
	for fault, survivors := range map[string]int{
		"when: before-sync, disk: lose-unsynced": 0, "when: before-sync": 1, "when: after-sync, disk: lose-unsynced": 1,
	} {
		t.Run(fault, func(t *testing.T) {
			// Validator 1 has no clients, so it syncs only to store a block of its own.
			all := passing(t, "workload: {to: [0]}\nfaults: [{at: 1010ms, for: 1s, kill: [1], "+fault+"}]")
			restart := all.of(history.Inject)[0].T + time.Second
			NewWithT(t).Expect(all.created(1, 1010*time.Millisecond, restart+1)).To(HaveLen(survivors))
		})
	}
}

func TestAKillWhenABlockIsWrittenPassesOverOtherWrites(t *testing.T) {
	for point, blocks := range map[string]int{"before-sync": 0, "block-written": 1} {
		t.Run(point, func(t *testing.T) {
			// Validator 1 stores a client's message every millisecond, and a block every 25.
			all := passing(t, "workload: {to: [0, 1], rate: 2000, retries: 5}\nfaults: [{at: 1010ms, for: 1s, kill: [1], when: "+point+"}]")
			restart := all.of(history.Inject)[0].T + time.Second
			NewWithT(t).Expect(all.created(1, 1010*time.Millisecond, restart+1)).To(HaveLen(blocks))
		})
	}
}

func TestAKillLosesUnsyncedWritesAndAStopDoesNot(t *testing.T) {
	// Validator 1 hears only validator 0. So it accepts blocks and, once it has been
	// restarted, never syncs, since it may not sign.
	const plan = `workload: {to: [0], rate: 10}
window: 1000
faults:
  - {at: 1ms, for: 4s, partition: [[0, 2, 3], [0, 1]]}
  - {at: 10ms, for: 10ms, kill: [1]}
  - {at: 2s, for: 100ms, `
	lost := func(action string) (before, after int) {
		all := passing(t, plan+action+": [1]}").of(history.Accept).where(func(e *history.Event) bool { return e.Node == 1 })
		held := map[string]bool{}
		for _, e := range all {
			if e.T <= 2*time.Second {
				held[e.Digest] = true
			} else if e.T == 2100*time.Millisecond && held[e.Digest] {
				after++
			}
		}
		return len(held), after
	}
	g := NewWithT(t)
	before, after := lost("stop")
	g.Expect(after).To(Equal(before))
	before, after = lost("kill")
	g.Expect(after).To(And(BeNumerically("<", before), BeNumerically(">", 0)))
}

func TestAQueueOverflowsBehindAHeldLink(t *testing.T) {
	all := passing(t, `limits: {send_queue: 2000000}
duration: 2500ms
workload: {rate: 200, size: 32768, to: [0]}
faults: [{at: 500ms, for: 2s, partition: [[0], [1]], hold: true}]`)
	NewWithT(t).Expect(all.of(history.Disconnect)).To(ContainElement(And(HaveField("Node", 0), HaveField("Peer", 1))))
}

func TestLinksAreReportedAsFastOnlyOnceTheyAre(t *testing.T) {
	reports := passing(t, "faults: [{at: 1s, for: 1s, isolate: [1], hold: true}]").of(history.Links)
	g := NewWithT(t)
	g.Expect(reports[0].Duration).To(BeNumerically(">=", time.Second))
	g.Expect(reports[2].Duration).To(Equal(25 * time.Millisecond))
}

func TestFramesInPiecesOfOneByteGiveTheSameBlocks(t *testing.T) {
	const load = "duration: 1s\nworkload: {size: 16, max_size: 2000}\n"
	whole, sliced := passing(t, load), passing(t, load+"faults: [{slice: 1}]")
	NewWithT(t).Expect(sliced.of(history.Block)).To(Equal(whole.of(history.Block)))
}

func TestASilentConnectionIsReplacedAtItsDeadline(t *testing.T) {
	g := NewWithT(t)
	all := passing(t, "faults: [{at: 1s, silence: true, from: [0, 1], to: [2, 3]}]")
	deadline := time.Second + pacing.SilenceLimit(200*time.Millisecond)
	g.Expect(all.created(2, 1100*time.Millisecond, deadline)).To(BeEmpty())
	g.Expect(all.of(history.GST)[0].T).To(BeNumerically("~", deadline, 50*time.Millisecond))
}
