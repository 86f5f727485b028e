package byzantine

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
)

func init() {
	registerBuiltIn(Info{
		Name:   "equivocator",
		Doc:    "Signs several versions of its block in every round, and deals them out among its peers.",
		Params: []Param{{Name: "versions", Doc: "how many", Default: Int(2), Max: 64}},
	}, func(p Params) Behavior { return equivocator{versions: max(p["versions"].Int, 1)} })

	registerBuiltIn(Info{
		Name:   "withholder",
		Doc:    "Sends nothing unasked to some of its peers, so that they depend on relays and fetches.",
		Params: []Param{{Name: "from", Doc: "the peers left out; none means all but the first honest one", Default: Ints(), Validators: true}},
	}, func(p Params) Behavior { return withholder{from: p["from"].List} })
}

type equivocator struct {
	Honest
	versions int
}

func (e equivocator) Propose(v *Validator, draft block.Draft) *block.Block {
	peers := v.Peers()
	v.Rand.Shuffle(len(peers), func(i, j int) { peers[i], peers[j] = peers[j], peers[i] })
	var own *block.Block
	for k := range min(e.versions, len(peers)) {
		var audience []int
		for i := k; i < len(peers); i += e.versions {
			audience = append(audience, peers[i])
		}
		own = v.Sign(Variant(draft, k))
		v.Publish(own, audience...)
	}
	return own
}

type withholder struct {
	Honest
	from []int
}

func (w withholder) Send(v *Validator, to int, _ *block.Block) bool {
	if len(w.from) == 0 {
		return len(v.Honest) > 0 && to == v.Honest[0]
	}
	return !slices.Contains(w.from, to)
}
