package byzantine

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

const (
	maxDepth = 4096
	maxLate  = 200
	maxFlood = 8192 // messages or blocks of one kind in a beat
)

func init() {
	choice := func(name, doc string, choices ...string) Param {
		return Param{Name: name, Doc: doc, Default: Text(choices[0]), Choices: choices}
	}
	size := func(name, doc string, initial, least, most int) Param {
		return Param{Name: name, Doc: doc, Default: Int(initial), Min: least, Max: most}
	}
	registerBuiltIn(Info{
		Name: "saboteur",
		Doc: "Plays against synchronization: hidden chains, orphans, replays, endless requests, and false or slow answers. " +
			"Each move is off until a parameter turns it on, and they combine. The search uses it.",
		Params: []Param{
			size("chains", "hidden chains in each reveal", 0, 0, 16),
			size("depth", "rounds in each chain", 32, 1, maxDepth),
			size("width", "versions in each round of a chain; over 1, the allies sign too and it is a tree", 1, 1, 64),
			size("every", "rounds from one reveal to the next; 0 reveals once", 0, 0, 1000),
			size("late", "how many rounds old the top of a chain is when it is revealed", 0, 0, maxLate),
			choice("reveal", "how a chain is shown", bottomUp, topDown, tipOnly, shuffled, bait),
			choice("audience", "whether the chains are dealt out among the victims, each gets all, or one gets the first and the others the rest", splitAudience, wholeAudience, oneAudience),
			size("rivals", "further versions of its public block in each round", 0, 0, 64),
			choice("cover", "whether it shows its public blocks and relays those of others", honestCover, silentCover, untilReveal),

			size("beat", "milliseconds from one burst of the floods to the next", 50, 5, 1000),
			size("orphans", "blocks in each burst whose parents do not exist", 0, 0, maxFlood),
			size("ahead", "by how many rounds an orphan may be early, or a page overstate", 4, 0, 1000),
			size("replays", "old blocks in each burst", 0, 0, maxFlood),
			size("forgeries", "blocks in each burst with a false signature", 0, 0, maxFlood),
			size("batch", "blocks in each message of a burst", 1, 1, wire.MaxBlocks),
			size("fetches", "requests for blocks in each burst", 0, 0, maxFlood),
			size("syncs", "requests for pages in each burst", 0, 0, maxFlood),
			choice("requests", "whether it asks for old blocks or for ones that do not exist", oldRequests, unknownRequests, mixed),
			choice("terms", "whether a request asks for as much as it can, or for one frame", bulkTerms, plainTerms, mixed),
			size("boasts", "unasked pages in each burst that promise more", 0, 0, maxFlood),

			choice("pages", "how it answers a request for a page", answerModes...),
			choice("replies", "how it answers a fetch", answerModes...),
			size("delay", "milliseconds for which it holds each answer back", 0, 0, 5000),

			size("size", "bytes of payload in each block that it makes up", 0, 0, block.MaxPayload-block.MaxMessage),
			size("volume", "KiB a second that its blocks, and again its floods, may take on a link", 2048, 16, 16384),
			{Name: "victims", Doc: "whom it attacks; none means all honest validators", Default: Ints(), Validators: true},
		},
	}, newSaboteur)
}

// The values of the parameter cover.
const (
	honestCover = "honest"
	silentCover = "silent"
	untilReveal = "until-reveal" // its peers must then go on without it
)

// mixed, as a choice, draws one of the other choices each time.
const mixed = "mixed"

// saboteur is three groups of moves: on blocks (saboteur_chains.go), floods
// (saboteur_floods.go) and on answers (saboteur_answers.go).
type saboteur struct {
	Honest
	chainPlan
	floodPlan
	answerPlan
	rivals   int
	cover    string
	revealed bool
	size     int
	victims  []int

	past    pastRounds
	started bool
	made    int // blocks made up so far, which gives each a digest of its own
	// A reveal is sent whole and paid for afterwards, so the floods have their own allowance.
	blockAllowance, floodAllowance allowance
}

func newSaboteur(p Params) Behavior {
	volume := allowance{perSecond: p["volume"].Int << 10}
	return &saboteur{
		chainPlan: newChainPlan(p), floodPlan: newFloodPlan(p), answerPlan: newAnswerPlan(p),
		rivals: p["rivals"].Int, cover: p["cover"].Text, size: p["size"].Int, victims: p["victims"].List,
		blockAllowance: volume, floodAllowance: volume,
	}
}

func (s *saboteur) targets(v *Validator) []int {
	if len(s.victims) > 0 {
		return s.victims
	}
	return v.Honest
}

func (s *saboteur) silent() bool {
	return s.cover == silentCover || s.cover == untilReveal && s.revealed
}

func (s *saboteur) Accept(v *Validator, b *block.Block) { s.past.add(v.Committee, b) }

func (s *saboteur) Send(v *Validator, to int, b *block.Block) bool {
	return !s.silent() || !slices.Contains(s.targets(v), to)
}

func (s *saboteur) Propose(v *Validator, draft block.Draft) *block.Block {
	if !s.started && len(s.targets(v)) > 0 {
		s.started = true
		s.startFloods(v)
	}
	own := v.Sign(draft)
	if !s.started {
		return own
	}
	// A peer cites the version that came first, so the public block follows the chains.
	revealing := s.revealIfDue(v, draft.Round)
	if s.revealed = s.revealed || revealing; (revealing || s.rivals > 0) && !s.silent() {
		v.Publish(own, v.Peers()...)
	}
	for k := 0; k < s.rivals && s.blockAllowance.open(v); k++ {
		rival := s.makeUp(v, draft, s.size)
		v.Hide(rival)
		v.Send(rival, s.targets(v)...)
		s.blockAllowance.spend(len(rival.Bytes()))
	}
	return own
}

// makeUp signs a version of d that no one has seen, with size bytes of payload.
func (s *saboteur) makeUp(v *Validator, d block.Draft, size int) *block.Block {
	s.made++
	d.Txs = ballast(size)
	return v.Sign(Variant(d, s.made))
}

// allowance limits the bytes that a group of moves sends, so that no choice of
// parameters can swamp the links or the simulator.
type allowance struct {
	perSecond int
	left      int // negative after a large spend
	updated   time.Duration
}

// open reports whether anything is left. At most a second's worth is saved up.
func (a *allowance) open(v *Validator) bool {
	earned := int((v.Now() - a.updated).Seconds() * float64(a.perSecond))
	a.left, a.updated = min(a.left+earned, a.perSecond), v.Now()
	return a.left >= 0
}

func (a *allowance) spend(bytes int) { a.left -= bytes }
