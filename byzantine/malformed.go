package byzantine

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
)

var validityRules = []string{
	string(block.ParentNotOlder), string(block.DuplicateParentAuthor), string(block.TooFewParents),
	string(block.NoOwnParent), string(block.LeaderInconsistent),
}

func init() {
	registerBuiltIn(Info{
		Name:   "malformed-parents",
		Doc:    "Sends, besides its valid blocks, blocks that break one validity rule and no other.",
		Params: []Param{{Name: "mode", Doc: "the rule to break", Default: Text(string(block.TooFewParents)), Choices: validityRules}},
	}, func(p Params) Behavior { return malformer{rule: block.Defect(p["mode"].Text)} })
}

type malformer struct {
	Honest
	rule block.Defect
}

// Propose equivocates as a leader where the rule needs votes for two versions.
func (m malformer) Propose(v *Validator, draft block.Draft) *block.Block {
	if m.rule == block.LeaderInconsistent && v.Committee.Leader(draft.Round) == v.Self {
		return equivocator{versions: 2}.Propose(v, draft)
	}
	own := v.Sign(draft)
	// By the next round, the DAG has all the blocks that a malformed one needs.
	if bad, ok := malform(v, draft.Round-1, m.rule); ok {
		v.Send(v.Sign(bad), v.Peers()...)
	}
	return own
}

// malform returns a draft for round that breaks rule alone, if the DAG allows one.
// Only then does a validator that misses the rule let the block in.
func malform(v *Validator, round int, rule block.Defect) (block.Draft, bool) {
	d := block.Draft{Author: v.Self, Round: round}
	if round < 2 {
		return d, false
	}
	var own []block.Ref
	var others []*block.Block
	for author := range v.Committee.Size() {
		if b := byAuthor(v.Blocks(round-1), author); b != nil && author == v.Self {
			own = append(own, b.Ref)
		} else if b != nil {
			others = append(others, b)
		}
	}
	need := v.Committee.ParentQuorum()
	if len(own) == 0 || len(others) < need-1 {
		return d, false
	}
	cite := func(blocks []*block.Block) []block.Ref {
		refs := slices.Clone(own)
		for _, b := range blocks {
			refs = append(refs, b.Ref)
		}
		return refs
	}
	switch rule {
	case block.ParentNotOlder:
		d.Parents = cite(others[:need-1])
		for _, peer := range v.Blocks(round) {
			if !slices.ContainsFunc(d.Parents, func(p block.Ref) bool { return p.Author == peer.Author }) {
				d.Parents = append(d.Parents, peer.Ref)
				return d, true
			}
		}
	case block.DuplicateParentAuthor:
		if older := byAuthor(v.Blocks(round-2), others[0].Author); older != nil {
			d.Parents = append(cite(others), older.Ref)
			return d, true
		}
	case block.TooFewParents:
		d.Parents = cite(others[:need-2])
		return d, true
	case block.NoOwnParent:
		d.Parents = cite(others)[1:]
		return d, len(others) >= need
	case block.LeaderInconsistent:
		d.Parents = cite(others)
		return d, !v.Valid(v.Sign(d))
	}
	return d, false
}
