package synchronizer

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// pagesAnswer is the answer to a Sync: the oldest blocks that are newer than the
// peer has. It leaves out those that are not stored yet, which the broadcast of
// history sends.
type pagesAnswer struct {
	allowance
	bulk  bool // it may take several pages; otherwise it is one
	until int  // the last round that the peer wants
	begun bool

	have     []int       // by author, the last round that is listed or sent
	listed   []block.Ref // not sent yet
	complete bool        // all up to until is listed or sent
}

func (s *Synchronizer) receiveSync(from int, m *wire.Message) {
	if len(m.Have) != len(s.peers) {
		return
	}
	a := &pagesAnswer{have: slices.Clone(m.Have), until: block.MaxRound}
	a.allowance = allowance{blocks: wire.MaxBlocks, bytes: s.Limits.BulkBytes()}
	if m.Bulk != nil {
		a.bulk, a.until, a.allowance = true, m.Bulk.Until, s.allow(m.Bulk)
	}
	s.peers[from].answers.pages = a
}

func (s *Synchronizer) nextPage(to int, a *pagesAnswer) wire.Message {
	m := wire.Message{Kind: wire.Page}
	if latest := s.dag.Latest(to); !a.begun && latest.Round > a.have[to] {
		m.Yours = s.dag.Block(latest)
	}
	a.begun = true
	if len(a.listed) == 0 {
		s.list(a)
	}
	var f frame
	for len(a.listed) > 0 && a.left() && s.fits(&f) {
		b := s.dag.Block(a.listed[0])
		f.add(b)
		a.spend(b)
		a.listed = a.listed[1:]
	}
	m.Blocks, m.More = f.blocks, len(a.listed) > 0 || !a.complete
	if m.More && a.bytes <= 0 {
		s.validator.Reached(limits.CatchUpBytes)
	}
	if a.bulk {
		m.Bulk = &wire.Bulk{ID: a.id, Last: !m.More || !a.left()}
		if m.Bulk.Last {
			m.Have = s.have()
		}
	}
	return m
}

// list finds the next rounds of an answer, about a full page of them.
func (s *Synchronizer) list(a *pagesAnswer) {
	perAuthor, last := wire.MaxBlocks/len(a.have), a.until
	var refs []block.Ref
	for author, round := range a.have {
		if round >= min(s.dag.Latest(author).Round, a.until) {
			continue
		}
		newer := s.archive.Refs(author, round+1, perAuthor)
		if len(newer) == perAuthor {
			// Later rounds of the other authors would lack these parents.
			last = min(last, newer[perAuthor-1].Round)
		}
		refs = append(refs, newer...)
	}
	refs = slices.DeleteFunc(refs, func(ref block.Ref) bool { return ref.Round > last })
	slices.SortFunc(refs, block.Compare)
	a.listed, a.complete = s.withoutDeadVersions(refs), last == a.until
	for author := range a.have {
		a.have[author] = max(a.have[author], last)
	}
}

// withoutDeadVersions leaves out of a sorted list the further versions of long
// finished rounds that no commit has ordered. Otherwise an equivocator could
// multiply the cost of every catch-up. A peer that needs one fetches it.
func (s *Synchronizer) withoutDeadVersions(refs []block.Ref) []block.Ref {
	var previous block.Ref
	kept := refs[:0]
	for _, ref := range refs {
		isFurther := ref.Round == previous.Round && ref.Author == previous.Author
		if !isFurther || ref.Round >= s.dag.Floor() || s.archive.Ordered(ref) {
			kept = append(kept, ref)
		}
		previous = ref
	}
	return kept
}
