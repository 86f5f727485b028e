package byzantine

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// The ways to reveal a chain.
const (
	bottomUp = "bottom-up" // parents first, as an honest relay would
	topDown  = "top-down"  // each block arrives as the missing parent of the one before
	tipOnly  = "tip"       // the rest must be fetched
	shuffled = "shuffled"
	bait     = "bait" // top-down, below a top that can never be accepted
)

// The values of the parameter audience.
const (
	splitAudience = "split"
	wholeAudience = "all"
	oneAudience   = "one" // the first chain to one victim; to the others the rest, too short to be cited
)

// One reveal is cut down to these limits: fewer chains, narrower trees, less payload.
const (
	maxRevealBlocks = 1 << 14
	maxRevealBytes  = 16 << 20
)

// chainPlan says which hidden chains to reveal, and when. A chain is signed at
// the moment of its reveal, back to its first round: no peer can tell that from
// one that was kept hidden all along.
type chainPlan struct {
	chains, depth, width, every, late int
	reveal, audience                  string
	nextReveal                        int // a round; 0 after the last one
}

func newChainPlan(p Params) chainPlan {
	c := chainPlan{
		chains: p["chains"].Int, depth: p["depth"].Int, width: p["width"].Int, every: p["every"].Int, late: p["late"].Int,
		reveal: p["reveal"].Text, audience: p["audience"].Text,
	}
	if c.chains > 0 {
		c.nextReveal = c.depth + c.late + 1
	}
	return c
}

// revealIfDue reports whether it sent chains along with its block of round.
func (s *saboteur) revealIfDue(v *Validator, round int) bool {
	if s.nextReveal == 0 || round < s.nextReveal || !s.blockAllowance.open(v) {
		return false
	}
	top := round - s.late
	// No peer would cite a top in the three rounds after its author has led. It would
	// vote for a hidden leader, break validity rule 5, or lack parents after that gap.
	for led := max(top-3, 1); led < top; led++ {
		if v.Committee.Leader(led) == v.Self {
			return false
		}
	}
	// Accept has not yet seen the blocks of this very step.
	for _, b := range slices.Concat(v.Blocks(round-2), v.Blocks(round-1)) {
		s.past.add(v.Committee, b)
	}
	shape := s.shape(v)
	victims, revealed := s.targets(v), false
	for k := range shape.chains {
		audience, end := victims, top
		switch {
		case s.audience == splitAudience, s.audience == oneAudience && k == 0:
			audience = victims[k%len(victims):][:1]
		case s.audience == oneAudience:
			audience, end = victims[1:], top-1
		}
		chain := s.forge(v, shape, top-s.depth+1, end)
		if len(chain) == 0 {
			break
		}
		s.show(v, chain, audience)
		revealed = true
	}
	if revealed {
		s.nextReveal = 0
		if s.every > 0 {
			s.nextReveal = round + s.every
		}
	}
	return revealed
}

// chainShape is a chainPlan within the limits of one reveal.
type chainShape struct {
	authors             []int // Self is the last
	chains, width, size int
}

func (s *saboteur) shape(v *Validator) chainShape {
	shape := chainShape{width: 1}
	if s.width > 1 && len(v.Allies)*s.depth <= maxRevealBlocks {
		shape.authors = slices.DeleteFunc(slices.Clone(v.Allies), func(ally int) bool { return ally == v.Self })
	}
	shape.authors = append(shape.authors, v.Self)
	blocks := s.depth * len(shape.authors)
	if len(shape.authors) > 1 {
		shape.width = min(s.width, maxRevealBlocks/blocks)
	}
	blocks *= shape.width
	shape.chains = min(s.chains, maxRevealBlocks/blocks)
	shape.size = min(s.size, maxRevealBytes/(blocks*shape.chains))
	return shape
}

// versionsAt is how many versions each author has at a distance below the top.
// Each block cites one version by every author, so the number multiplies by theirs.
func (shape chainShape) versionsAt(distance int) int {
	versions := 1
	for ; distance > 0 && versions < shape.width; distance-- {
		versions *= len(shape.authors)
	}
	return min(versions, shape.width)
}

// forge signs one chain from round bottom to round top, and returns it parents first. It
// leaves out a round in which no valid block can be made.
func (s *saboteur) forge(v *Validator, shape chainShape, bottom, top int) (chain []*block.Block) {
	// ends[i][k] is the last block of version k of the i-th author.
	ends := make([][]citation, len(shape.authors))
	for i, author := range shape.authors {
		root, known := s.past.latest(bottom-1, author)
		if !known {
			return nil
		}
		ends[i] = []citation{root}
	}
	authors := committee.SetOf(shape.authors...)
	for round := bottom; round <= top; round++ {
		public := slices.DeleteFunc(slices.Clone(s.past.byRound[round-1]), func(c citation) bool { return authors.Has(c.Author) })
		next := make([][]citation, len(ends))
		for i, author := range shape.authors {
			for k := range shape.versionsAt(top - round) {
				candidates := slices.Clone(public)
				for _, versions := range ends {
					candidates = append(candidates, versions[(k*len(ends)+i)%len(versions)])
				}
				end := candidates[len(public)+i]
				if draft, valid := validDraft(v.Committee, author, round, candidates); valid {
					b := s.makeUp(v, draft, shape.size)
					chain, end = append(chain, b), cite(v.Committee, b)
				}
				next[i] = append(next[i], end)
			}
		}
		ends = next
	}
	return chain
}

// validDraft cites the candidates, which have one block per author, but for one
// that validity rule 5 forbids. It reports whether enough of them remain.
func validDraft(c committee.Committee, author, round int, candidates []citation) (block.Draft, bool) {
	exposed := c.RequiresLeaderConsistency() && exposesEquivocation(round, candidates)
	draft, previous := block.Draft{Author: author, Round: round}, 0
	for _, parent := range candidates {
		isPrevious := parent.Round == round-1
		if exposed && isPrevious && parent.Author == c.Leader(round-2) {
			if parent.Author == author {
				return draft, false
			}
			continue
		}
		if isPrevious {
			previous++
		}
		draft.Parents = append(draft.Parents, parent.Ref)
	}
	return draft, previous >= c.ParentQuorum()
}

// exposesEquivocation reports whether the parents of the previous round vote for
// two versions of a leader.
func exposesEquivocation(round int, parents []citation) bool {
	var none, first block.Digest
	for _, parent := range parents {
		switch {
		case parent.Round != round-1 || parent.vote == none:
		case first == none:
			first = parent.vote
		case parent.vote != first:
			return true
		}
	}
	return false
}

// show hides a chain, so that fetches find it, and sends what the plan says.
func (s *saboteur) show(v *Validator, chain []*block.Block, audience []int) {
	for _, b := range chain {
		v.Hide(b)
		s.blockAllowance.spend(len(b.Bytes()))
	}
	switch s.reveal {
	case tipOnly:
		chain = chain[len(chain)-1:]
	case shuffled:
		v.Rand.Shuffle(len(chain), func(i, j int) { chain[i], chain[j] = chain[j], chain[i] })
	case topDown:
		slices.Reverse(chain)
	case bait:
		tip := chain[len(chain)-1]
		orphan := orphanDraft(v, tip.Round+1)
		orphan.Parents[tip.Author] = tip.Ref
		chain = append(chain, s.makeUp(v, orphan, 0))
		slices.Reverse(chain)
	}
	v.push(chain, audience)
}
