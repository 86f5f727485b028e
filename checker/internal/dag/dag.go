package dag

import (
	"iter"
	"math"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/slab"
	"github.com/finwhale-bft/finwhale/history"
)

// MaxWidth is the most blocks of one round that honest validators may accept.
// The rules scan whole rounds, so this bounds the work for each event.
const MaxWidth = 4096

// Block is a block that a history names. Until it is Defined, only its Digest is known.
type Block struct {
	Digest  string
	Parents []*Block
	// Txs holds the caller's numbers for the block's messages.
	Txs []uint32

	// Admit derives these from the parents. Vote is the leader block of the
	// previous round that it cites. Certifies and Evidence are the leader blocks,
	// two rounds back, for which it is an SP-certificate and FP-evidence.
	Vote, Certifies, Evidence *Block
	// RivalEvidence is a second version for which it is FP-evidence. Only the relaxed
	// protocol's threshold allows that, and it is too high for a third.
	RivalEvidence *Block

	// Accepted is who ever had it in their DAG, and Held who has since their last start.
	Accepted, Held Set
	// Seen is when an honest validator first accepted it.
	Seen time.Duration

	next          *Block // in its round
	Round, Author int
	// Bytes is its encoded size, or 0 if the history does not give it.
	Bytes    int32
	visit    uint32
	Defined  bool
	Admitted bool
	// Exposes says that its parents vote for more than one version.
	Exposes bool
	ordered bool
}

type round struct {
	first, last *Block
	width       int
}

// DAG holds every block of a history, and by round those that were admitted.
type DAG struct {
	Committee
	byDigest map[string]*Block
	// recent holds blocks that were named lately, as most are named again soon.
	// It spares a look into byDigest, which is too large for the processor's cache.
	recent  [256]*Block
	digests slab.Text
	blocks  slab.List[Block]
	parents slab.Arena[*Block]
	rounds  slab.List[round]
	genesis Set
	visit   uint32
	scratch []*Block
}

// New returns an empty DAG.
func New(c Committee) *DAG {
	d := &DAG{Committee: c, byDigest: make(map[string]*Block, 14*c.N)}
	d.rounds.Add()
	return d
}

// Block returns the block with a digest, which need not be defined yet.
func (d *DAG) Block(digest string) *Block {
	recent := &d.recent[recentPlace(digest)]
	if b := *recent; b != nil && b.Digest == digest {
		return b
	}
	b := d.byDigest[digest]
	if b == nil {
		b = d.blocks.Add()
		b.Digest = d.digests.Keep(digest)
		d.byDigest[b.Digest] = b
	}
	*recent = b
	return b
}

// recentPlace hashes the end of a digest.
func recentPlace(digest string) (place uint8) {
	for i := max(len(digest)-4, 0); i < len(digest); i++ {
		place = 31*place + digest[i]
	}
	return place
}

// Define fills in b, but for its Txs, from a block event. The first block of
// round 0 by each author is its genesis block, which everyone holds.
func (d *DAG) Define(b *Block, e *history.Event) {
	b.Defined, b.Author, b.Round = true, e.Author, e.Round
	b.Bytes = int32(min(max(e.Bytes, 0), math.MaxInt32))
	b.Parents = d.parents.Make(len(e.Parents))
	for i, digest := range e.Parents {
		b.Parents[i] = d.Block(digest)
	}
	if b.Round == 0 && len(b.Parents) == 0 && d.member(b.Author) && !d.genesis.Has(b.Author) {
		d.genesis |= Only(b.Author)
		b.Accepted, b.Held = d.Everyone(), d.Everyone()
		d.link(b)
	}
}

// Matches reports whether a block event repeats b's author, round and parents.
func (b *Block) Matches(e *history.Event) bool {
	return b.Author == e.Author && b.Round == e.Round &&
		slices.EqualFunc(b.Parents, e.Parents, func(p *Block, digest string) bool { return p.Digest == digest })
}

// Admit places a defined block in its round and derives what it votes for,
// certifies and is evidence for. It does so for an invalid block too, so that an
// audit can go on, unless the block fits no round or its round is full.
func (d *DAG) Admit(b *Block) (Tally, bool) {
	if !d.member(b.Author) || b.Round < 1 || b.Round > d.Top()+1 || d.Width(b.Round) >= MaxWidth {
		return Tally{}, false
	}
	if b.Round > d.Top() {
		d.rounds.Add()
	}
	d.link(b)
	leader := d.Leader(b.Round - 1)
	for _, p := range b.Parents {
		if b.Round > 1 && p.Round == b.Round-1 && p.Author == leader {
			b.Vote = p
			break
		}
	}
	t := tally(b)
	b.Exposes = t.Against > 0
	if t.For >= d.Quorum() {
		b.Certifies = t.Leader
	}
	if d.fpEvidence(t) {
		b.Evidence = t.Leader
	}
	if d.Relaxed && t.ForRival >= d.EvidenceVotes() {
		b.RivalEvidence = t.Rival
	}
	return t, true
}

func (d *DAG) link(b *Block) {
	r := d.rounds.At(b.Round)
	if r.last == nil {
		r.first = b
	} else {
		r.last.next = b
	}
	r.last, b.Admitted = b, true
	r.width++
}

func (d *DAG) member(v int) bool { return v >= 0 && v < d.N }

// Top returns the highest round with an admitted block.
func (d *DAG) Top() int { return d.rounds.Len() - 1 }

// Width returns the number of admitted blocks in a round.
func (d *DAG) Width(round int) int {
	if round < 0 || round > d.Top() {
		return 0
	}
	return d.rounds.At(round).width
}

// Round yields the admitted blocks of a round, in the order of admission.
func (d *DAG) Round(round int) iter.Seq[*Block] {
	return func(yield func(*Block) bool) {
		for b := d.first(round); b != nil && yield(b); b = b.next {
		}
	}
}

func (d *DAG) first(round int) *Block {
	if round < 0 || round > d.Top() {
		return nil
	}
	return d.rounds.At(round).first
}

// IsEvidenceFor reports whether b is FP-evidence for a leader block.
func (b *Block) IsEvidenceFor(leader *Block) bool {
	return b.Evidence == leader || b.RivalEvidence == leader
}

// Short returns enough of the digest to tell b from its neighbors.
func (b *Block) Short() string {
	if runes := []rune(b.Digest); len(runes) > 12 {
		return string(runes[:6])
	}
	return b.Digest
}
