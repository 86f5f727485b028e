package byzantine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

type printed []string

func (p *printed) Record(e *history.Event) {
	if e.Type == history.Print {
		*p = append(*p, fmt.Sprintf("v%d %s", e.Node, e.Detail))
	}
}

func run(t *testing.T, specs ...byzantine.Spec) (result checker.Result, output printed) {
	s := scenario.Scenario{
		Name: "test", Seed: 1, Committee: scenario.Committee{F: len(specs), P: 1},
		LinkDelay: 25 * time.Millisecond, Duration: time.Second, Byzantine: specs,
	}
	result, _ = harness.Simulate(t.Context(), s, &output, harness.Options{})
	return result, output
}

func script(node int, lines ...string) byzantine.Spec {
	return byzantine.Spec{Node: node, Behavior: "mine.star", Source: strings.Join(lines, "\n")}
}

func TestCheckNamesThePlaceAndTheCause(t *testing.T) {
	params := func(behavior, name string, value byzantine.Value) byzantine.Spec {
		return byzantine.Spec{Behavior: behavior, Params: map[string]byzantine.Value{name: value}}
	}
	for want, spec := range map[string]byzantine.Spec{
		`unknown behavior "nobody".*equivocator`:      {Behavior: "nobody"},
		`no parameter "mood"; it has mode`:            params("malformed-parents", "mood", byzantine.Int(1)),
		`"sideways" is not one of parent-not-older`:   params("malformed-parents", "mode", byzantine.Text("sideways")),
		`takes type list of integers, not integer`:    params("withholder", "from", byzantine.Int(1)),
		`no validator 4`:                              params("equivocating-leader", "split", byzantine.Ints(4)),
		`over the limit of 1000`:                      params("version-flood", "count", byzantine.Int(1001)),
		`mine.star:2:\d+: got`:                        script(3, "", "def propose(v draft): pass"),
		`mine.star:1:\d+: undefined: open`:            script(3, "def accept(v, block): open('x')"),
		`mine.star:1:\d+: .*cannot load another`:      script(3, "load('time.star', 'now')"),
		`mine.star:\d:\d+: .*limit of 1000000 steps`:  script(3, "while True:", "  pass"),
		`mine.star:1:1: the hook must be send\(v, to`: script(3, "def send(v): return True"),
		`mine.star defines no hook`:                   script(3, "def helper(v): pass"),
		`the limit is 262144`:                         script(3, strings.Repeat("#", 1<<20)),
	} {
		NewWithT(t).Expect(byzantine.Check(spec, committee.Committee{F: 1, P: 1})).To(MatchError(MatchRegexp(want)))
	}
}

func TestAFailingHookIsAHarnessErrorAtItsLine(t *testing.T) {
	for want, spec := range map[string]byzantine.Spec{
		`mine.star:3:\d+: in propose: .*division by zero`:     script(3, "def propose(v, draft):", "  x = 1", "  return x // 0"),
		`mine.star:\d:\d+: in accept: .*1000000 steps`:        script(3, "def accept(v, block):", "  while True: pass"),
		`mine.star:2:\d+: .*no validator 9`:                   script(3, "def accept(v, block):", "  v.send(block, to = 9)"),
		`mine.star:2:\d+: .*want a signed block`:              script(3, "def propose(v, draft):", "  return v.publish(draft)"),
		`mine.star:2:\d+: .*no .sing field`:                   script(3, "def propose(v, draft):", "  return v.sing(draft)"),
		`mine.star:2:\d+: .*a message may have 65536`:         script(3, "def propose(v, draft):", "  return v.sign(txs = [(1, 'x' * 70000)])"),
		`mine.star:2:\d+: in lambda: fail: later`:             script(3, "def accept(v, block):", "  v.after(5, lambda: fail('later'))"),
		`mine.star:3:\d+: .*frozen`:                           script(3, "seen = []", "def accept(v, block):", "  seen.append(block)"),
		`mine.star:1:1: propose must return a signed block`:   script(3, "def propose(v, draft): return draft"),
		`mine.star:1:1: .*must return a valid .*few-parents`:  script(3, "def propose(v, draft): return v.sign(draft, parents = [])"),
		`mine.star:1:1: send must return True or False, not `: script(3, "def send(v, to, block): pass"),
		`behavior panicky: .*index out of range`:              {Node: 3, Behavior: "panicky"},
	} {
		result, _ := run(t, spec)
		NewWithT(t).Expect(result.Error).To(MatchRegexp(want))
		NewWithT(t).Expect(result.ExitCode()).To(Equal(4))
	}
}

type panicky struct{ byzantine.Honest }

func (panicky) Accept(v *byzantine.Validator, b *block.Block) { _ = v.Allies[b.Round] }

func init() {
	byzantine.Register(byzantine.Info{Name: "panicky", Doc: "Fails."}, func(byzantine.Params) byzantine.Behavior { return panicky{} })
}

func TestABehaviorThatNeverActsIsInconclusive(t *testing.T) {
	for _, spec := range []byzantine.Spec{
		script(3, "def propose(v, draft):", "  print('I attack')", "  v.sign(draft, variant = 1)", "  return v.sign(draft)"),
		script(3, "def propose(v, draft): return v.publish(v.sign(draft))"),
		script(3, "def send(v, to, block): return block.round < 9999", "def fetch(v, peer, block): return block"),
	} {
		result, _ := run(t, spec)
		NewWithT(t).Expect(result.Reason()).To(HavePrefix("faults:"), spec.Source)
		NewWithT(t).Expect(result.Verdict).To(Equal(checker.Inconclusive))
	}
}

func TestTheCountOfActsIsTheTrueTotal(t *testing.T) {
	for _, repeats := range []int{2, 20, 200} {
		_, seen := observe(t, four, script(3,
			"def accept(v, block):",
			"  if block.author == 0 and block.round <= 10:",
			fmt.Sprintf("    [v.send(block, to = 1) for i in range(%d)]", repeats)))
		NewWithT(t).Expect(seen.acts).To(BeEquivalentTo(10 * repeats))
	}
}

func TestAScriptSeesTheCommitteeAndTheDAG(t *testing.T) {
	_, output := run(t, script(3,
		"param('word', 'hi')",
		"def propose(v, draft):",
		"  if draft.round == 3:",
		"    print(v.id, v.n, v.f, v.p, v.quorum, v.parent_quorum, v.fast_quorum, v.peers, v.allies, v.honest, v.delta, v.params.word)",
		"    print(v.round, v.now, v.leader(6), len(v.blocks(2)), draft.vote == v.blocks(2, author = 2)[0], draft.vote.vote.author)",
		"  return v.sign(draft)"))
	NewWithT(t).Expect(output).To(Equal(printed{"v3 3 4 1 1 3 3 3 [0, 1, 2] [3] [0, 1, 2] 200.0 hi", "v3 2 100.0 2 4 True 1"}))
}

func TestAlliesShareKeysAndNotesButNoHonestKey(t *testing.T) {
	source := []string{
		"def accept(v, block):",
		"  if v.id == 5 and block.round == 2 and block.author in (0, 6):",
		"    v.send(v.sign(block, variant = 1), to = v.honest)",
		"    v.tell('signed as %d' % block.author)",
		"def hear(v, ally, text):",
		"  print(ally, text)",
		"  v.send_raw(v.blocks(1)[0].frame, to = 0)",
	}
	result, output := run(t, script(5, source...), script(6, source...))
	g := NewWithT(t)
	g.Expect(result.Verdict).To(Equal(checker.Pass), result.Reason())
	g.Expect(output).To(ConsistOf("v6 5 signed as 0", "v6 5 signed as 6"))
	g.Expect(result.Stats.Validators[6].Equivocations).To(Equal(1))
	g.Expect(result.Stats.Rejections).To(Equal(map[string]int{"bad-signature": 5}))
}

func TestCatalogIsDescribedAndItsScriptsAreShort(t *testing.T) {
	g := NewWithT(t)
	for _, info := range byzantine.List() {
		g.Expect(info.Doc).NotTo(BeEmpty(), info.Name)
		if info.Language == "starlark" {
			source, err := os.ReadFile(filepath.Join("scripts", info.Name+".star"))
			g.Expect(err).NotTo(HaveOccurred())
			g.Expect(strings.Count(string(source), "\n")).To(BeNumerically("<=", 30), info.Name)
		}
	}
}
