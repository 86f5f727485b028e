package steer_test

import (
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
)

type blocks map[string]history.Event

func (b blocks) Record(e *history.Event) {
	if e.Type == history.Block {
		b[e.Digest] = *e
	}
}

// made returns validator 0's block of a round, and the authors that it cites in the one before.
func (b blocks) made(round int) (block history.Event, cited []int) {
	for _, e := range b {
		if e.Author == 0 && e.Round == round {
			block = e
		}
	}
	for _, digest := range block.Parents {
		if b[digest].Round == round-1 {
			cited = append(cited, b[digest].Author)
		}
	}
	slices.Sort(cited)
	return block, cited
}

func run(t *testing.T, gst time.Duration, rule steer.Rule, faults ...nemesis.Fault) blocks {
	s := scenario.Scenario{
		Name: "steered", Seed: 1, Committee: scenario.Committee{F: 2, P: 1}, LinkDelay: 20 * time.Millisecond,
		Delta: 100 * time.Millisecond, GST: gst, Steer: []steer.Rule{rule}, Faults: faults,
	}
	all := blocks{}
	result, err := harness.Simulate(t.Context(), s, all, harness.Options{})
	if err != nil || result.Verdict != checker.Pass {
		t.Fatal(err, result.Reason())
	}
	return all
}

func TestAValidatorCitesExactlyWhatItSees(t *testing.T) {
	slow := nemesis.Fault{For: time.Second, Delay: 30 * time.Millisecond, From: nemesis.Nodes{6}, To: nemesis.Nodes{0}}
	_, cited := run(t, 2*time.Second, steer.Rule{Round: 3, Node: 0, Sees: []int{1, 2, 3, 4, 6}}, slow).made(4)
	NewWithT(t).Expect(cited).To(Equal([]int{0, 1, 2, 3, 4, 6}), "the slow one too, and not validator 5")
}

func TestARuleThatCannotBeMetEndsByItselfOrAtGST(t *testing.T) {
	// Everyone else cites the hidden block, so validator 0 cannot reach round 50 without it.
	rule := steer.Rule{Round: 3, Node: 0, Sees: []int{1, 2, 3, 4}, Until: 50}
	for gst, want := range map[time.Duration]time.Duration{500 * time.Millisecond: 500 * time.Millisecond, 5 * time.Second: time.Second} {
		block, _ := run(t, gst, rule).made(5)
		NewWithT(t).Expect(block.T).To(Equal(want))
	}
}
