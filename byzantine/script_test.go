package byzantine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/node/committee"
)

func check(lines ...string) error {
	return byzantine.Check(script(3, lines...), committee.Committee{F: 1, P: 1})
}

const soundHook = "def send(v, to, block): return to != 0"

func TestAMisspelledHookIsRefusedWithTheOneMeant(t *testing.T) {
	for definition, meant := range map[string]string{
		"def propse(v, draft): return None":       "propose(v, draft)",
		"def Propose(v, d): return None":          "propose(v, draft)",
		"def on_propose(v, d): return None":       "propose(v, draft)",
		"def make_block(v, draft): return None":   "propose(v, draft)",
		"def accpet(v): pass":                     "accept(v, block)",
		"def accept_block(v, b): pass":            "accept(v, block)",
		"def on_block(v, block): pass":            "accept(v, block)",
		"fecth = lambda v, peer, block: block":    "fetch(v, peer, block)",
		"def anwser(v, to, m): return True":       "answer(v, to, message)",
		"def listen(v, ally, text): v.tell(text)": "hear(v, ally, text)",
	} {
		NewWithT(t).Expect(check(soundHook, definition)).To(MatchError(And(
			HavePrefix("mine.star:2:"), ContainSubstring("did you mean "+meant))), definition)
	}
}

func TestEveryMisspelledHookIsNamed(t *testing.T) {
	NewWithT(t).Expect(check("def on_send(v, to, block): return False", "def acept(v, block): pass")).
		To(MatchError(MatchRegexp(`(?s)^mine.star:1:1: on_send .* send\(.*\nmine.star:2:1: acept .* accept\(`)))
}

func TestAHelperIsNoMisspelledHook(t *testing.T) {
	for _, lines := range [][]string{
		{"def propos(v, draft): return None", "def accept(v, block): propos(v, block)"},
		{"def _propose(v, draft): return None"},
		{"def send_old(v, to, block): return True"},
		{"def describe(v, block): pass", "def head(list): return list[0]"},
		{"answer = 42"},
		{"def answer(x): return x", "def accept(v, block): answer(1)"},
	} {
		NewWithT(t).Expect(check(append(lines, soundHook)...)).To(Succeed())
	}
}

func TestAForgottenReturnNeverPasses(t *testing.T) {
	g := NewWithT(t)
	g.Expect(check("def propose(v, draft):", "  v.sign(draft)")).To(MatchError(HavePrefix("mine.star:1:1: propose has no return")))
	g.Expect(check("def fetch(v, peer, block):", "  v.sign(block)")).To(MatchError(HavePrefix("mine.star:1:1: fetch has no return")))

	result, _ := run(t, script(3,
		"def propose(v, draft):",
		"  if v.leader(draft.round) == v.id:",
		"    v.publish(v.sign(draft), to = 0)",
		"  else:",
		"    return v.sign(draft)"))
	g.Expect(result.Error).To(MatchRegexp(`mine.star:3:5: propose signs its block of round 3 and ends here without a return`))

	result, _ = run(t, script(3, "def propose(v, draft):", "  if v.leader(draft.round) == v.id:", "    return v.sign(draft)"))
	g.Expect(result.Verdict).To(Equal(checker.Inconclusive))
	g.Expect(result.Reason()).To(ContainSubstring("never acted"))
}

func TestAScriptMayStillWaitWithoutSayingNone(t *testing.T) {
	for _, body := range [][]string{
		{"  return None"},
		{"  if draft.round < 5: return v.sign(draft)"},
		{"  block = v.sign(draft)", "  if v.now > 300: return block"},
		{"  block = v.sign(draft)", "  if v.now > 300: return block", "  v.after(50, lambda: None)"},
	} {
		result, _ := run(t, script(3, append([]string{"def propose(v, draft):"}, body...)...))
		NewWithT(t).Expect(result.Verdict).To(Equal(checker.Pass), "%s: %s", body, result.Reason())
		NewWithT(t).Expect(result.Stats.Acts).To(HaveKey("stall"))
	}
}

func TestATopLevelThatTakesTooMuchIsRefusedAtItsLine(t *testing.T) {
	for _, lines := range [][]string{
		{"x = max(range(1 << 60))"},
		{"x = 'x' * 500000000"},
		{"x = " + strings.Repeat("1+", 100000) + "1"},
		{"x = [t for t in [[()]] if [t.append((t[-1], t[-1])) for i in range(60)]]"},
		{"x = [f for f in [lambda: f]]"},
	} {
		NewWithT(t).Expect(check(append([]string{soundHook}, lines...)...)).To(MatchError(HavePrefix("mine.star:2:")), "%.50s", lines)
	}
}

func TestAHookThatTakesTooMuchIsAnErrorAtItsLine(t *testing.T) {
	for body, want := range map[string]string{
		"max(range(1 << 60))":                       `:2:\d+: .*operations at once`,
		"'x' * 500000000":                           `:2:\d+: .*more than 64 MiB`,
		"v.sign(txs = [(1, 'x' * 9000000)] * 9999)": `:2:\d+: .*more than 64 MiB`,
		"[v.after(1, lambda: max(range(900000))) for i in range(9999)]": `:2:\d+: .*operations at once`,
	} {
		result, _ := run(t, script(3, "def accept(v, block):", "  "+body))
		NewWithT(t).Expect(result.Error).To(MatchRegexp("mine.star"+want), body)
	}
}

func TestTheCatalogsScriptsDoTheSameWhenMetered(t *testing.T) {
	for _, info := range byzantine.List() {
		if info.Language != "starlark" {
			continue
		}
		source, err := os.ReadFile(filepath.Join("scripts", info.Name+".star"))
		NewWithT(t).Expect(err).NotTo(HaveOccurred())
		plain, _ := run(t, byzantine.Spec{Node: 3, Behavior: info.Name})
		metered, _ := run(t, script(3, string(source)))
		NewWithT(t).Expect(metered.Stats).To(Equal(plain.Stats), info.Name)
	}
}
