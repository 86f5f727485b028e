package explore

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/started"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// The gate refuses over each folder that is on record and is not there.
func TestADiscardedRunIsNotMissed(t *testing.T) {
	g := NewWithT(t)
	on := newVenue(harness.Options{Out: t.TempDir()})
	for verdict, text := range map[checker.Verdict]string{
		checker.Pass:         "name: passes",
		checker.Inconclusive: "{name: idle, byzantine: [{node: 3, behavior: idle.star, source: 'def accept(v, block): pass'}]}",
	} {
		s, err := scenario.Parse("scenario.yaml", []byte(text))
		g.Expect(err).NotTo(HaveOccurred())
		run, err := harness.Run(t.Context(), s, on.Options)
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(run.Verdict).To(Equal(verdict))
		g.Expect(started.Read(on.Out)).To(HaveLen(1))

		on.discard(run.Dir)
		g.Expect(run.Dir).NotTo(BeADirectory())
		g.Expect(started.Read(on.Out)).To(BeEmpty())
	}
}
