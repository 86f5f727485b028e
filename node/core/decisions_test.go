package core_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
)

type dagCase struct {
	Name            string
	F, P, N         int
	Protocol        committee.Protocol
	Blocks, Invalid []struct {
		ID, Reason    string
		Author, Round int
		Parents       []string
	}
	Slots []struct {
		Round        int
		State, Block string
		Rules, Tied  []string
	}
	Sequence []string
}

func readCases(t *testing.T, name string) (cases []dagCase) {
	file, err := os.Open("../../testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	for decoder := json.NewDecoder(file); decoder.More(); {
		var c dagCase
		if err := decoder.Decode(&c); err != nil {
			t.Fatal(err)
		}
		cases = append(cases, c)
	}
	if len(cases) == 0 {
		t.Fatal("no cases")
	}
	return cases
}

// Each block delivers its own id, which makes rivals distinct and shows the order.
// The salt changes the digests, so that each side of a tie gets to win.
func (c dagCase) build(members committee.Committee, salt uint64) (byID map[string]*block.Block, all []*block.Block) {
	byID = map[string]*block.Block{}
	for author, genesis := range core.Genesis(members) {
		byID[fmt.Sprint("g", author)] = genesis
	}
	for i, b := range slices.Concat(c.Blocks, c.Invalid) {
		var parents []*block.Block
		for _, id := range b.Parents {
			parents = append(parents, byID[id])
		}
		byID[b.ID] = sign(b.Author, b.Round, parents, tx(salt<<16+uint64(i)+1, b.ID))
		all = append(all, byID[b.ID])
	}
	return byID, all
}

func TestDecisionRulesInAnyOrderOfArrival(t *testing.T) {
	for _, c := range slices.Concat(readCases(t, "decisions.jsonl"), readCases(t, "decisions-any-n.jsonl")) {
		t.Run(c.Name, func(t *testing.T) {
			members, err := committee.NewOfSize(c.F, c.P, c.N, cmp.Or(c.Protocol, committee.FinWhale))
			if err != nil {
				t.Fatal(err)
			}
			for seed := range uint64(12) {
				byID, arrivals := c.build(members, seed)
				random := rand.New(rand.NewPCG(seed, 0))
				if seed > 0 {
					random.Shuffle(len(arrivals), func(i, j int) { arrivals[i], arrivals[j] = arrivals[j], arrivals[i] })
				}
				r := observer(t, members)
				for i, b := range arrivals {
					r.pushFrom(1+i%(members.Size()-1), b)
				}
				c.verify(t, r, byID, seed)
			}
		})
	}
}

func (c dagCase) verify(t *testing.T, r *rig, byID map[string]*block.Block, seed uint64) {
	for _, b := range c.Blocks {
		if r.Block(byID[b.ID].Ref) == nil {
			t.Fatalf("seed %d: %s was not accepted", seed, b.ID)
		}
	}
	for _, b := range c.Invalid {
		if got := r.rejected(byID[b.ID]); got != b.Reason || r.Block(byID[b.ID].Ref) != nil {
			t.Errorf("seed %d: %s was refused for %q, want %q", seed, b.ID, got, b.Reason)
		}
	}
	marks := map[int]core.Event{}
	for _, e := range r.events {
		if e.Type == history.Decide {
			marks[e.Round] = e
		}
	}
	sequence := slices.Clone(c.Sequence)
	for _, slot := range c.Slots {
		mark, decided := marks[slot.Round]
		want := byID[slot.Block]
		if len(slot.Tied) > 0 {
			lowest := slices.MinFunc(slot.Tied, func(a, b string) int { return block.Compare(byID[a].Ref, byID[b].Ref) })
			want = byID[lowest]
			if i := slices.IndexFunc(sequence, func(id string) bool { return slices.Contains(slot.Tied, id) }); i >= 0 {
				sequence[i] = lowest
			}
		}
		if decided != (slot.State != "undecided") || mark.Block != want {
			t.Errorf("seed %d: slot %d is marked %+v, want %s %s", seed, slot.Round, mark, slot.State, slot.Block)
		}
		if decided && len(slot.Tied) == 0 && !slices.Contains(slot.Rules, string(mark.Rule)) && !indirectFirst(mark.Rule, slot.Rules) {
			t.Errorf("seed %d: slot %d was marked by %s, and the rules that apply are %v", seed, slot.Round, mark.Rule, slot.Rules)
		}
	}
	if want := order(sequence, byID); !slices.Equal(r.log(), want) {
		t.Errorf("seed %d: the log is %v, want %v", seed, r.log(), want)
	}
}

// indirectFirst allows for an anchor that arrives before the last direct vote.
func indirectFirst(rule history.Rule, applying []string) bool {
	direct := []string{string(history.Fast), string(history.Slow), string(history.DirectSkip)}
	return !slices.Contains(direct, string(rule)) && slices.Contains(direct, applying[0])
}

// order is the paper's total order, written naively.
func order(sequence []string, byID map[string]*block.Block) (log []string) {
	byRef := map[block.Ref]*block.Block{}
	for _, b := range byID {
		byRef[b.Ref] = b
	}
	for _, id := range sequence {
		var reached []block.Ref
		var visit func(block.Ref)
		visit = func(ref block.Ref) {
			if b := byRef[ref]; b != nil && ref.Round > 0 {
				delete(byRef, ref)
				reached = append(reached, ref)
				for _, parent := range b.Parents {
					visit(parent)
				}
			}
		}
		visit(byID[id].Ref)
		slices.SortFunc(reached, block.Compare)
		for _, ref := range reached {
			for id, b := range byID {
				if b.Ref == ref {
					log = append(log, id)
				}
			}
		}
	}
	return log
}
