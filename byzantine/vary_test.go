package byzantine_test

import (
	"maps"
	"math/rand/v2"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/node/committee"
)

func TestDrawnVariedAndSimplerSpecsAreAllowed(t *testing.T) {
	g, r, c := NewWithT(t), rand.New(rand.NewPCG(3, 4)), committee.Committee{F: 1, P: 1}
	for _, info := range byzantine.List() {
		for range 10 {
			drawn := byzantine.Draw(r, byzantine.Spec{Behavior: info.Name}, c)
			g.Expect(byzantine.Check(drawn, c)).To(Succeed())
			before := maps.Clone(drawn.Params)
			spec := byzantine.Vary(r, drawn, c)
			g.Expect(drawn.Params).To(Equal(before), "Vary changed its argument")
			// The smallest steps are the last, and even they lead to the defaults.
			for simpler := []byzantine.Spec{spec}; len(simpler) > 0; simpler = byzantine.Simpler(spec) {
				spec = simpler[len(simpler)-1]
				g.Expect(byzantine.Check(spec, c)).To(Succeed())
			}
			g.Expect(spec.Params).To(BeEmpty())
		}
	}
}

func TestDrawCoversADeclaredRangeAndKeepsWhatIsSet(t *testing.T) {
	g, r, c := NewWithT(t), rand.New(rand.NewPCG(5, 6)), committee.Committee{F: 1, P: 1}
	spec := script(3, "param('size', 5, min = 3, max = 7)", "param('fixed', 1)", "def accept(v, block): pass")
	spec.Params = params{"fixed": byzantine.Int(2)}
	sizes := map[int]bool{}
	for range 200 {
		drawn := byzantine.Draw(r, spec, c)
		g.Expect(drawn.Params["fixed"].Int).To(Equal(2))
		sizes[drawn.Params["size"].Int] = true
	}
	const unsaid = 0 // the default, 5
	g.Expect(sizes).To(Equal(map[int]bool{3: true, 4: true, unsaid: true, 6: true, 7: true}))

	spec.Params = params{"size": byzantine.Int(2)}
	g.Expect(byzantine.Check(spec, c)).To(MatchError(ContainSubstring("2 is under the least value, 3")))
}
