package checker

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// dagCase is a line of decisions.jsonl or decisions-any-n.jsonl.
type dagCase struct {
	Name, Protocol  string
	F, P, N         int
	Blocks, Invalid []caseBlock
	Slots           []caseSlot
	Sequence        []string
}

type caseBlock struct {
	ID, Reason    string
	Author, Round int
	Parents       []string
}

type caseSlot struct {
	Round        int
	State, Block string
	Rules        []history.Rule
}

func eachCase(t *testing.T, test func(*testing.T, dagCase)) {
	cases := slices.Concat(read(t, "../testdata/decisions.jsonl"), read(t, "../testdata/decisions-any-n.jsonl"))
	for line := range strings.Lines(string(cases)) {
		var c dagCase
		if err := json.Unmarshal([]byte(line), &c); err != nil {
			t.Fatal(err)
		}
		t.Run(c.Name, func(t *testing.T) { test(t, c) })
	}
}

// observer is a checker whose one honest validator has no block in most cases.
// Where it has, only the honest-blocks check minds.
type observer struct {
	*Checker
	t time.Duration
}

func (c dagCase) observer(t *testing.T, backend string) *observer {
	h := history.Header{F: c.F, P: c.P, Size: c.N, Protocol: c.Protocol, DeltaMS: 100, GraceMS: 500, Backend: backend}
	for v := 1; v < h.N(); v++ {
		h.Faulty = append(h.Faulty, v)
	}
	checker, err := New(h)
	if err != nil {
		t.Fatal(err)
	}
	o := &observer{Checker: checker}
	o.Record(&history.Event{Type: history.GST})
	for v := range h.N() {
		o.Record(&history.Event{Type: history.Block, Digest: fmt.Sprint("g", v), Author: v})
	}
	return o
}

func (o *observer) receive(blocks ...caseBlock) {
	o.t++
	for _, b := range blocks {
		o.Record(&history.Event{T: o.t, Type: history.Block, Digest: b.ID, Author: b.Author, Round: b.Round, Parents: b.Parents})
		o.Record(&history.Event{T: o.t, Type: history.Accept, Digest: b.ID})
	}
}

func (o *observer) claim(round int, rule history.Rule, digest string) {
	o.Record(&history.Event{T: o.t, Type: history.Decide, Round: round, Rule: rule, Digest: digest})
}

func (o *observer) end() Check {
	o.Record(&history.Event{T: o.t + time.Second, Type: history.End})
	return o.Result().Check(Decisions)
}

func digestOf(d dag.Decision) string {
	if d.Block == nil {
		return ""
	}
	return d.Block.Digest
}

// shuffled returns the blocks in a random order that keeps parents first.
func shuffled(blocks []caseBlock, rng *rand.Rand) (order []caseBlock) {
	waiting := slices.Clone(blocks)
	for len(waiting) > 0 {
		i := rng.IntN(len(waiting))
		if !slices.ContainsFunc(waiting, func(b caseBlock) bool { return slices.Contains(waiting[i].Parents, b.ID) }) {
			order = append(order, waiting[i])
			waiting = slices.Delete(waiting, i, i+1)
		}
	}
	return order
}

func TestRulesInAnyOrderOfArrival(t *testing.T) {
	eachCase(t, func(t *testing.T, c dagCase) {
		for seed := range uint64(10) {
			o := c.observer(t, "sim")
			marks := func(slot int) dag.Decision { return o.run.MarkOf(&o.run.Validators[0], slot) }
			for _, b := range shuffled(c.Blocks, rand.New(rand.NewPCG(seed, 0))) {
				o.receive(b)
				if rule := o.run.DAG.Invalid(o.run.DAG.Block(b.ID)); rule != "" {
					t.Fatalf("valid block %s is refused as %s", b.ID, rule)
				}
				state := o.run.DAG.Held(0).Decide(1, marks)
				for slot := 1; slot <= o.run.DAG.Top(); slot++ {
					if d := state(slot); d.Decided() && !marks(slot).Decided() {
						o.claim(slot, d.Rule, digestOf(d))
					}
				}
			}
			fresh := o.run.DAG.Held(0).Decide(1, func(int) dag.Decision { return dag.Decision{} })
			for _, want := range c.Slots {
				got := marks(want.Round)
				if got.Decided() != (want.State != "undecided") || digestOf(got) != want.Block {
					t.Fatalf("seed %d: %s %q, want %+v", seed, got.Rule, digestOf(got), want)
				}
				if rule := fresh(want.Round).Rule; got.Decided() && !slices.Contains(want.Rules, rule) {
					t.Fatalf("seed %d: rule %s, want %+v", seed, rule, want)
				}
			}
			var sequence []string
			for slot := 1; slot <= o.run.Validators[0].Decided; slot++ {
				if d := marks(slot); d.Block != nil {
					sequence = append(sequence, d.Block.Digest)
				}
			}
			if check := o.end(); check.Verdict == Fail || !slices.Equal(sequence, c.Sequence) {
				t.Fatalf("seed %d: sequence %v, want %v\n%v", seed, sequence, c.Sequence, check)
			}
		}
	})
}

func TestInvalidBlocksAreNamedByTheirRule(t *testing.T) {
	eachCase(t, func(t *testing.T, c dagCase) {
		for _, b := range c.Invalid {
			o := c.observer(t, "")
			o.receive(c.Blocks...)
			var broken string
			o.run.On.Admitting.Add(func(_ *view.Validator, b *dag.Block) { broken = o.run.DAG.Invalid(b) })
			o.receive(b)
			if check := o.Result().Check(HonestBlocks); broken != b.Reason || check.Verdict != Fail {
				t.Errorf("%s: got %q, want %s\n%v", b.ID, broken, b.Reason, check)
			}
		}
	})
}

// verdictWith gives the observer the whole DAG in one step, with the expected
// marks on all slots but one.
func (c dagCase) verdictWith(t *testing.T, backend string, round int, rule history.Rule, digest string) Result {
	o := c.observer(t, backend)
	o.receive(c.Blocks...)
	for _, s := range c.Slots {
		if s.Round == round && rule != "" {
			o.claim(round, rule, digest)
		} else if s.Round != round && s.State != "undecided" {
			o.claim(s.Round, s.Rules[0], s.Block)
		}
	}
	o.end()
	return o.Result()
}

func TestEveryWrongMarkIsCaught(t *testing.T) {
	eachCase(t, func(t *testing.T, c dagCase) {
		for _, s := range c.Slots {
			digests := []string{""}
			for _, b := range c.Blocks {
				if b.Round == s.Round && (b.Author == s.Round%cmp.Or(c.N, 3*c.F+2*c.P-1) || b.Author == 0) {
					digests = append(digests, b.ID)
				}
			}
			for _, rule := range view.Rules {
				for _, digest := range digests {
					right := digest == s.Block && slices.Contains(s.Rules, rule)
					if !right && digest == s.Block && strings.HasPrefix(string(rule), "indirect") &&
						len(s.Rules) > 0 && !strings.HasPrefix(string(s.Rules[0]), "indirect") {
						continue // the cases list no indirect rule where a direct one applies
					}
					if check := c.verdictWith(t, "", s.Round, rule, digest).Check(Decisions); (check.Verdict == Fail) == right {
						t.Fatalf("%s %q on %+v:\n%v", rule, digest, s, check)
					}
				}
			}
		}
	})
}

func TestEveryMissingMarkIsCaught(t *testing.T) {
	eachCase(t, func(t *testing.T, c dagCase) {
		for _, s := range c.Slots {
			for _, backend := range []string{"", "sim"} {
				r := c.verdictWith(t, backend, s.Round, "", "")
				want := Decisions
				if slices.Contains(s.Rules, history.Fast) {
					want = FastTermination
				}
				if (r.Check(want).Verdict == Fail) != (s.State != "undecided") {
					t.Fatalf("no mark on %+v:\n%v", s, r)
				}
			}
		}
	})
}

func TestCasesReachTheCoverageOfTheRules(t *testing.T) {
	var reached Coverage
	eachCase(t, func(t *testing.T, c dagCase) {
		cover := c.verdictWith(t, "", 0, "", "").Coverage
		if strings.HasPrefix(c.Name, "tie/") && !cover.Has("anchor/tie") || strings.HasPrefix(c.Name, "validity/") && cover.Has("anchor/tie") {
			t.Errorf("reached %v", cover.Names())
		}
		reached = reached.Union(cover)
	})
	for _, name := range AllCoverage().Without(reached).Names() {
		// These need clients, restarts, several observers or a longer DAG.
		topic, _, _ := strings.Cut(name, "/")
		if !slices.Contains([]string{"trigger", "crash", "fast", "order", "limit"}, topic) && name != "anchor/distance-5+" {
			t.Errorf("no case reaches %s", name)
		}
	}
}

func TestARelaxedBlockCanBeEvidenceForTwoVersions(t *testing.T) {
	o := dagCase{Protocol: history.Relaxed, F: 1, P: 1}.observer(t, "")
	var voters []string
	for v := range 6 {
		o.receive(caseBlock{ID: fmt.Sprint("a", v), Author: v, Round: 1, Parents: []string{"g0", "g1", "g2", "g3", "g4", "g5"}})
	}
	o.receive(caseBlock{ID: "rival", Author: 1, Round: 1, Parents: []string{"g0", "g1", "g2", "g3", "g4"}})
	for v := range 6 {
		voters = append(voters, fmt.Sprint("b", v))
		o.receive(caseBlock{ID: voters[v], Author: v, Round: 2, Parents: []string{"a0", []string{"a1", "rival"}[v%2], "a2", "a3", "a4", "a5"}})
	}
	o.receive(caseBlock{ID: "both", Author: 2, Round: 3, Parents: voters})
	all := o.run.DAG
	if b := all.Block("both"); all.Invalid(b) != "" || !b.IsEvidenceFor(all.Block("a1")) || !b.IsEvidenceFor(all.Block("rival")) {
		t.Errorf("%+v", b)
	}
}
