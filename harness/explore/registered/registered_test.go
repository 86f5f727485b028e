// A behavior cannot be taken out of the registry again, so this test has a program of its own.
package registered_test

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/explore"
	"github.com/finwhale-bft/finwhale/node/block"
)

type mute struct{ byzantine.Honest }

func (mute) Send(*byzantine.Validator, int, *block.Block) bool { return false }

func init() {
	byzantine.Register(byzantine.Info{Name: "idle"}, func(byzantine.Params) byzantine.Behavior { return byzantine.Honest{} })
	byzantine.Register(byzantine.Info{Name: "mute"}, func(byzantine.Params) byzantine.Behavior { return mute{} })
}

func TestAPlainSearchDrawsRegisteredBehaviors(t *testing.T) {
	g := NewWithT(t)
	campaign, _ := explore.Search(t.Context(), explore.Options{Seed: 1, Runs: 192})
	g.Expect(campaign.Attacks).To(HaveExactElements(
		And(HaveField("Behavior", "idle"), HaveField("Runs", BeNumerically(">", 0)), HaveField("Fired", 0)),
		And(HaveField("Behavior", "mute"), HaveField("Fired", BeNumerically(">", 0))),
	))
	verdict, _ := campaign.Verdict()
	g.Expect(verdict).NotTo(Equal(checker.Pass))
}
