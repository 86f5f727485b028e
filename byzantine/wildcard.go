package byzantine

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
)

func init() {
	registerBuiltIn(Info{
		Name: "wildcard",
		Doc:  "Makes seeded moves of every kind: versions, parents, votes, audiences, delays, repeats and invalid blocks. The search uses it.",
		Params: []Param{
			{Name: "seed", Doc: "picks the moves; 0 takes them from the run's seed", Default: Int(0)},
			{Name: "rounds", Doc: "the rounds in which it acts; none means all", Default: Ints()},
		},
	}, func(p Params) Behavior { return &wildcard{seed: uint64(p["seed"].Int), rounds: p["rounds"].List} })
}

// wildcard draws each round's moves from that round alone, so that a shrinker can
// drop one round without changing the others.
type wildcard struct {
	Honest
	seed   uint64
	rounds []int
	// patient is the round whose block has waited for more parents, and until when.
	patient int
	until   time.Duration
}

func (w *wildcard) Propose(v *Validator, draft block.Draft) *block.Block {
	if len(w.rounds) > 0 && !slices.Contains(w.rounds, draft.Round) {
		return v.Sign(draft)
	}
	if w.seed == 0 {
		w.seed = v.Rand.Uint64()
	}
	r := rand.New(rand.NewPCG(w.seed, uint64(draft.Round)))
	if r.IntN(2) == 0 && w.waits(v, draft.Round) {
		return nil
	}
	versions := make([]*block.Block, 1+r.IntN(2)+r.IntN(4)/3)
	if v.Committee.Leader(draft.Round) == v.Self && r.IntN(4) > 0 {
		versions = append(versions[:1], nil)
	}
	for k := range versions {
		versions[k] = v.Sign(Variant(recast(v, r, draft), k))
		if !v.Valid(versions[k]) {
			v.Send(versions[k], v.Honest...)
			versions[k] = v.Sign(Variant(draft, k))
		}
	}
	deal(v, r, versions)
	if r.IntN(4) == 0 {
		cheat(v, r, draft)
	}
	return versions[r.IntN(len(versions))]
}

// waits holds the block back briefly, to have more parents to choose from.
func (w *wildcard) waits(v *Validator, round int) bool {
	if w.patient != round {
		w.patient, w.until = round, v.Now()+v.Delta/4
		v.After(v.Delta/4, func() {})
	}
	return v.Now() < w.until
}

// recast picks parents that lean toward, or away from, one version of the leader
// of two rounds before, and picks its own vote.
func recast(v *Validator, r *rand.Rand, draft block.Draft) block.Draft {
	candidates := v.Blocks(draft.Round - 1)
	if draft.Round < 2 || r.IntN(4) == 0 {
		return draft
	}
	r.Shuffle(len(candidates), func(i, j int) { candidates[i], candidates[j] = candidates[j], candidates[i] })
	lean, toward := candidates[0].Vote(v.Committee), r.IntN(2) == 0
	leader, wantsLeader := v.Committee.Leader(draft.Round-1), r.IntN(3) > 0
	rank := func(b *block.Block) int {
		switch {
		case b.Author == leader && !wantsLeader:
			return 4
		case b.Author == v.Self || b.Author == leader:
			return boolRank((b.Vote(v.Committee) == lean) != toward)
		}
		return 2 + boolRank((b.Vote(v.Committee) == lean) != toward)
	}
	slices.SortStableFunc(candidates, func(a, b *block.Block) int { return rank(a) - rank(b) })
	count := v.Committee.ParentQuorum() + r.IntN(v.Committee.F+1)*r.IntN(2)
	draft.Parents = nil
	for _, b := range candidates {
		if len(draft.Parents) < count && !slices.ContainsFunc(draft.Parents, func(p block.Ref) bool { return p.Author == b.Author }) {
			draft.Parents = append(draft.Parents, b.Ref)
		}
	}
	return draft
}

func boolRank(worse bool) int {
	if worse {
		return 1
	}
	return 0
}

// deal gives the allies every version, and each honest peer one, now or late, or none.
func deal(v *Validator, r *rand.Rand, versions []*block.Block) {
	audiences := make([][]int, len(versions))
	silence := r.IntN(3) * r.IntN(3)
	for _, peer := range v.Honest {
		if k := r.IntN(len(versions)); r.IntN(6) >= silence {
			audiences[k] = append(audiences[k], peer)
		}
	}
	for k, b := range versions {
		v.Publish(b, append(audiences[k], v.Allies...)...)
		if r.IntN(3) == 0 {
			late := v.Honest[r.IntN(len(v.Honest)):]
			v.After(time.Duration(r.Int64N(int64(6*v.Delta))), func() { v.Send(b, late...) })
		}
	}
}

// cheat sends one block that no honest validator may accept or deliver in full.
func cheat(v *Validator, r *rand.Rand, draft block.Draft) {
	switch move := r.IntN(len(validityRules) + 2); {
	case move < len(validityRules):
		var ok bool
		if draft, ok = malform(v, draft.Round-1, block.Defect(validityRules[move])); !ok {
			return
		}
	case move == len(validityRules):
		draft.Author = v.Honest[r.IntN(len(v.Honest))]
	default:
		draft.Txs = []block.Tx{{ID: 1 + r.Uint64N(3), Payload: []byte{byte(r.Uint32())}}, {ID: 1 + r.Uint64N(3), Payload: []byte{0}}}
	}
	v.Send(v.Sign(draft), v.Honest...)
}
