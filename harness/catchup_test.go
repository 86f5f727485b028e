package harness

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
)

// An answer holds three rounds, so eleven peers could be asked for more rounds than exist.
// Each block that an answer lacks takes a round trip, which is as long as a round.
const smallAnswers = `name: small-answers
seed: 4074433824
committee: {f: 3, p: 2}
delta: 70ms
link_delay: 40ms
min_round: 10ms
window: 4
limits: {orphans: 24, horizon: 6, fetches: 1, frame_bytes: 1006, send_queue: 65536, step_share: 1, block_messages: 1, mempool_messages: 7}
duration: 2.08s
gst: 1.92s
grace: 6s
byzantine:
  - {node: 8, behavior: equivocator}
  - {node: 9, behavior: equivocator}
  - {node: 10, behavior: equivocator}
faults:
  - {at: 18ms, when: block-created, for: 586ms, kill: [2], disk: lose-unsynced}
workload: {kind: register, rate: 20, size: 16, burst: 8, timeout: 700ms, retries: 3, keys: 4}
`

func TestAValidatorCatchesUpBesideEquivocatorsWithOneFetchAtATime(t *testing.T) {
	g := NewWithT(t)
	result, err := Simulate(t.Context(), parse(t, smallAnswers), nil, Options{})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(result.Failed()).To(BeEmpty(), "%s", result)
	g.Expect(result.Check(checker.Recovery).Verdict).To(Equal(checker.Pass), "%s", result)
}
