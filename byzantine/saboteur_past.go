package byzantine

import (
	"math/rand/v2"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// keptRounds is how far back the deepest and latest chain can start.
const keptRounds = maxDepth + maxLate + 8

// citation is what it takes to cite a block validly.
type citation struct {
	block.Ref
	vote block.Digest
}

func cite(c committee.Committee, b *block.Block) citation {
	return citation{Ref: b.Ref, vote: b.Vote(c)}
}

// pastRounds has the first block of each author in rounds that the core has long
// dropped from memory.
type pastRounds struct {
	byRound         map[int][]citation
	lowest, highest int
}

func (p *pastRounds) add(c committee.Committee, b *block.Block) {
	if p.byRound == nil {
		p.byRound, p.lowest, p.highest = map[int][]citation{}, b.Round, b.Round
	}
	if _, known := p.find(b.Round, b.Author); known || b.Round < p.lowest {
		return
	}
	p.byRound[b.Round] = append(p.byRound[b.Round], cite(c, b))
	for p.highest = max(p.highest, b.Round); p.lowest < p.highest-keptRounds; p.lowest++ {
		delete(p.byRound, p.lowest)
	}
}

func (p *pastRounds) find(round, author int) (citation, bool) {
	for _, c := range p.byRound[round] {
		if c.Author == author {
			return c, true
		}
	}
	return citation{}, false
}

// latest returns author's last block at or below round.
func (p *pastRounds) latest(round, author int) (citation, bool) {
	if round == 0 {
		return citation{Ref: block.Genesis(author).Ref}, true
	}
	for ; round >= p.lowest && round > 0; round-- {
		if c, known := p.find(round, author); known {
			return c, true
		}
	}
	return citation{}, false
}

// random returns some block of the past, if there is one.
func (p *pastRounds) random(r *rand.Rand) (block.Ref, bool) {
	blocks := p.byRound[p.lowest+r.IntN(p.highest-p.lowest+1)]
	if len(blocks) == 0 {
		return block.Ref{}, false
	}
	return blocks[r.IntN(len(blocks))].Ref, true
}
