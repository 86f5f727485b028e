package harness

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/history"
)

func TestARunWithNoSuccessDuringItsFaultsIsInconclusive(t *testing.T) {
	g := NewWithT(t)
	s := parse(t, `
name: test
link_delay: 25ms
faults:
  - {at: 1ms, for: 4s, kill: [3]}
  - {at: 1s, for: 1s, partition: [[0], [1, 2]]}
workload: {kind: register, to: [3]}
seed: 1`)
	r, err := Simulate(t.Context(), s, nil, Options{})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(r.Verdict).To(Equal(checker.Inconclusive))
	g.Expect(r.Check(checker.Faults).Summary).To(HavePrefix("no client operation succeeded"))
}

// staleReader passes events on to a checker, but has the first read that is called
// after 4 s find its register empty.
type staleReader struct {
	*checker.Checker
	op uint64
}

func (s *staleReader) Record(e *history.Event) {
	edited := *e
	switch {
	case e.Type == history.Call && e.Kind == "read" && e.T > 4*time.Second && s.op == 0:
		s.op = e.Op
	case e.Type == history.Return && e.Op == s.op:
		edited.Value = ""
	}
	s.Checker.Record(&edited)
}

func TestAStaleReadAmongOperationsQueuedBehindAPartitionFails(t *testing.T) {
	g := NewWithT(t)
	s := parse(t, `
name: test
link_delay: 25ms
faults: [{at: 2s, for: 3s, partition: [[0, 1], [2, 3]]}]
workload: {kind: register, rate: 100, keys: 4, timeout: 10s}
seed: 1`)
	second, err := checker.New(history.Header{F: 1, P: 1, DeltaMS: 200, GraceMS: 10_000})
	g.Expect(err).NotTo(HaveOccurred())
	r, err := Simulate(t.Context(), s, &staleReader{Checker: second}, Options{})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(r.Verdict).To(Equal(checker.Pass))
	g.Expect(second.Result().Failed()).To(ConsistOf(checker.Linearizability))
}
