package byzantine_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/committee"
)

type params = map[string]byzantine.Value

// acceptances has the rounds of the blocks that validator 0 accepted, by author.
type acceptances struct {
	defined map[string]history.Event
	rounds  [committee.MaxSize][]int
	acts    int64
}

func (a *acceptances) Record(e *history.Event) {
	if e.Type == history.Behavior {
		a.acts += max(e.Count, 1)
	} else if e.Type == history.Block {
		a.defined[e.Digest] = *e
	} else if b := a.defined[e.Digest]; e.Type == history.Accept && e.Node == 0 {
		a.rounds[b.Author] = append(a.rounds[b.Author], b.Round)
	}
}

// extra is how many of author's blocks were not the first of their round.
func (a *acceptances) extra(author int) int {
	return len(a.rounds[author]) - len(slices.Compact(slices.Sorted(slices.Values(a.rounds[author]))))
}

// versions is enough for a tree of width 4 beside the public blocks.
const versions = 8

func observe(t *testing.T, members scenario.Committee, specs ...byzantine.Spec) (checker.Result, *acceptances) {
	seen := &acceptances{defined: map[string]history.Event{}}
	s := scenario.Scenario{Name: "test", Seed: 1, Committee: members, LinkDelay: 25 * time.Millisecond, Duration: time.Second, Byzantine: specs}
	s.Limits.Versions = versions
	result, err := harness.Simulate(t.Context(), s, seen, harness.Options{})
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return result, seen
}

func saboteur(node int, p params) byzantine.Spec {
	return byzantine.Spec{Node: node, Behavior: "saboteur", Params: p}
}

var four, seven = scenario.Committee{F: 1, P: 1}, scenario.Committee{F: 2, P: 1}

func TestAHiddenChainIsValidHoweverItIsRevealed(t *testing.T) {
	for _, reveal := range []string{"bottom-up", "top-down", "tip", "shuffled"} {
		result, seen := observe(t, four, saboteur(3, params{"chains": byzantine.Int(1), "depth": byzantine.Int(12), "reveal": byzantine.Text(reveal)}))
		g := NewWithT(t)
		g.Expect(result.Verdict).To(Equal(checker.Pass), "%s: %s", reveal, result.Reason())
		g.Expect(result.Stats.Acts).To(HaveKey("reveal"), reveal)
		// One round in four has no valid block.
		g.Expect(seen.extra(3)).To(BeNumerically("~", 9, 2), reveal)
	}
}

func TestAWideChainIsATreeOfAllTheAllies(t *testing.T) {
	tree := params{"chains": byzantine.Int(1), "depth": byzantine.Int(4), "width": byzantine.Int(4), "reveal": byzantine.Text("tip")}
	result, seen := observe(t, seven, saboteur(5, tree), byzantine.Spec{Node: 6, Behavior: "withholder"})
	g := NewWithT(t)
	g.Expect(result.Verdict).To(Equal(checker.Pass), result.Reason())
	// The tip cites one block by each ally, and so does each of those.
	g.Expect(seen.extra(5) + seen.extra(6)).To(BeNumerically("~", 1+2+4+8, 2))
}

func TestEachMoveOfTheSaboteurActs(t *testing.T) {
	two := byzantine.Int(2)
	for _, move := range []struct {
		params       params
		act, refusal string
	}{
		{params{"rivals": byzantine.Int(2 * versions)}, "reveal", "too-many-versions"},
		{params{"cover": byzantine.Text("silent")}, "withhold", ""},
		{params{"orphans": two, "ahead": byzantine.Int(100)}, "malformed", "too-far-ahead"},
		{params{"replays": two}, "replay", ""},
		{params{"forgeries": two}, "forge", "bad-signature"},
		{params{"fetches": two}, "request", ""},
		{params{"syncs": two}, "request", ""},
		{params{"boasts": two}, "lie", ""},
		{params{"pages": byzantine.Text("forged")}, "lie", ""},
		{params{"pages": byzantine.Text("endless")}, "lie", ""},
		{params{"delay": two}, "lie", ""},
	} {
		result, _ := observe(t, four, saboteur(3, move.params))
		g := NewWithT(t)
		g.Expect(result.Stats.Acts).To(HaveKey(move.act), "%v", move.params)
		if move.refusal != "" {
			g.Expect(result.Stats.Rejections).To(HaveKey(move.refusal), "%v", move.params)
		}
	}
	result, _ := observe(t, four, saboteur(3, nil))
	NewWithT(t).Expect(result.Stats.Acts).To(BeEmpty(), "with no move turned on")
}

func TestAnyDrawOfTheSaboteurRunsAndKeepsToTheRulesOfBlocks(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		small := params{"depth": byzantine.Int(1 + r.IntN(20)), "volume": byzantine.Int(32), "size": byzantine.Int(r.IntN(1000))}
		spec := byzantine.Draw(r, saboteur(3, small), committee.Committee{F: 1, P: 1})
		result, _ := observe(t, four, spec)
		g := NewWithT(t)
		g.Expect(result.Error).To(BeEmpty(), "%v", spec.Params)
		for _, rule := range []string{"parent-not-older", "duplicate-parent-author", "too-few-parents", "no-own-parent", "leader-inconsistent"} {
			g.Expect(result.Stats.Rejections).NotTo(HaveKey(rule), "%v", spec.Params)
		}
	}
}

func TestBulkRequestsDrawMoreFromAPeerThanPlainOnes(t *testing.T) {
	sent := map[string]int64{}
	for _, terms := range []string{"plain", "bulk"} {
		result, _ := observe(t, four, saboteur(3, params{"fetches": byzantine.Int(1), "terms": byzantine.Text(terms)}))
		sent[terms] = result.Stats.SentBytes
	}
	NewWithT(t).Expect(sent["bulk"]).To(BeNumerically(">", sent["plain"]*3/2))
}

func TestAScriptSendsTheMessagesOfSynchronization(t *testing.T) {
	result, output := run(t, script(3,
		"def accept(v, block):",
		"  if block.author == 3 and block.round == 5:",
		"    parent = v.hide(v.sign(v.blocks(4, 3)[0], variant = 1))",
		"    child = v.sign(block, parents = [parent] + [p for p in block.parents if p.author != 3])",
		"    v.send_blocks([child], to = 0)",
		"    v.send_fetch([v.ref(0, 2), block], to = 1)",
		"    v.send_sync([0] * v.n, to = 1)",
		"    v.send_page([], to = 2, more = True)",
		"def answer(v, to, message):",
		"  if v.round > 4:",
		"    print(to, message.kind, [b.round for b in message.blocks if b.author == 3 and b.round == 4])",
		"  if message.kind == 'reply':",
		"    v.after(5, lambda: v.send_reply(message.blocks, to = to))",
		"  return message.kind == 'page'"))
	g := NewWithT(t)
	g.Expect(result.Verdict).To(Equal(checker.Pass), result.Reason())
	g.Expect(output).To(ContainElements("v3 0 reply [4]", HavePrefix("v3 2 page")), "the hidden parent is fetched, and the promised page asked for")
	g.Expect(result.Stats.Acts).To(HaveKeyWithValue("request", 2))
	g.Expect(result.Stats.Equivocations).To(Equal(2))
}
