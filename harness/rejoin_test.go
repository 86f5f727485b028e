package harness

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
)

// Validator 2 follows the log through one peer, and may sign only some round trips after
// GST. By then the others have rightly given up on a slot that it leads.
const rejoinsAsLeader = `name: rejoins-as-leader
seed: 683589810
delta: 20ms
link_delay: 4ms
latency: [[0s, 0s, 16ms, 0s], [0s, 0s, 16ms, 0s], [16ms, 16ms, 0s, 16ms], [0s, 0s, 16ms, 0s]]
min_round: 2ms
window: 2
limits: {horizon: 1, fetches: 1, send_queue: 65536}
duration: 16s
gst: 11.2s
grace: 17.2s
faults:
  - {at: 1.12s, for: 10.08s, partition: [[0, 1, 3], [0, 2]]}
  - {at: 2.24s, for: 1.12s, kill: [2]}
workload: {rate: 393, size: 727, timeout: 200ms, retries: 3}
`

func TestTheSlotOfALeaderThatIsStillRejoiningIsNotJudged(t *testing.T) {
	g := NewWithT(t)
	result, err := Simulate(t.Context(), parse(t, rejoinsAsLeader), nil, Options{})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(result.Verdict).To(Equal(checker.Pass), "%s", result)
	g.Expect(result.Stats.Unjudged.Stalled).To(BeNumerically("~", 3, 2))
}
