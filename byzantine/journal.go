package byzantine

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
)

// The kinds of Behavior event. They are derived from what a behavior does, so it
// cannot claim an attack that it did not make.
const (
	actAlter      = "alter"      // proposed other parents or messages than the draft's
	actStall      = "stall"      // did not propose when a block was due
	actWithhold   = "withhold"   // kept a block from a peer
	actEquivocate = "equivocate" // sent a second version
	actMalformed  = "malformed"  // sent a block that could not enter its own DAG
	actForge      = "forge"      // sent a block in an honest validator's name
	actReplay     = "replay"     // sent a block again, or out of turn
	actReveal     = "reveal"     // sent a block that it had hidden
	actRequest    = "request"    // asked for blocks or pages that its core did not want
	actLie        = "lie"        // gave an answer of its own, or none
	actRaw        = "raw"        // sent bytes of its own
)

const (
	// maxEvents is how many acts of one kind get an event of their own in each own round.
	maxEvents = 4
	// memory is for how many rounds, and maxEntries for how many blocks, the
	// journal remembers who was sent what.
	memory     = 64
	maxEntries = 1 << 14
)

// journal keeps what the validator has signed and sent, and turns its departures
// from the protocol into events.
type journal struct {
	entries map[block.Ref]*entry
	first   map[block.Ref]block.Digest // the first version sent, by round and author alone
	events  []core.Event
	counts  map[string]int
}

type entry struct {
	signed, forged bool
	// published says that only the behavior sends this block.
	published bool
	sent      committee.Set
}

func newJournal() journal {
	return journal{entries: map[block.Ref]*entry{}, first: map[block.Ref]block.Digest{}, counts: map[string]int{}}
}

func (j *journal) entry(ref block.Ref) *entry {
	e := j.entries[ref]
	if e == nil {
		if len(j.entries) == maxEntries {
			maps.DeleteFunc(j.entries, func(_ block.Ref, e *entry) bool { return !e.published })
		}
		if len(j.entries) == maxEntries || len(j.first) >= maxEntries {
			clear(j.entries)
			clear(j.first)
		}
		e = &entry{}
		j.entries[ref] = e
	}
	return e
}

func (j *journal) signed(b *block.Block, forged bool) {
	e := j.entry(b.Ref)
	e.signed, e.forged = true, forged
}

// release notes that b is leaving, and reports whether a rival left before it.
func (j *journal) release(b *block.Block) bool {
	slot := block.Ref{Round: b.Round, Author: b.Author}
	first, seen := j.first[slot]
	if !seen {
		j.first[slot] = b.Digest
	}
	return seen && first != b.Digest
}

// nextRound starts the count of events again, and forgets old blocks.
func (j *journal) nextRound(round int) {
	clear(j.counts)
	if round%memory == 0 {
		maps.DeleteFunc(j.entries, func(ref block.Ref, _ *entry) bool { return ref.Round < round-memory })
		maps.DeleteFunc(j.first, func(ref block.Ref, _ block.Digest) bool { return ref.Round < round-memory })
	}
}

func (j *journal) act(kind string, b *block.Block, detail func() string) {
	j.add(history.Behavior, kind, b, detail)
}

// add records an act or a print. Past maxEvents in a round, a print is dropped, and
// the acts of a step share one event that has their number.
func (j *journal) add(typ history.Type, kind string, b *block.Block, detail func() string) {
	if j.counts[kind]++; j.counts[kind] > maxEvents {
		if typ == history.Print {
			return
		}
		for i := len(j.events) - 1; i >= 0; i-- {
			if last := &j.events[i]; last.Type == typ && last.Kind == kind {
				last.Count = max(last.Count, 1) + 1
				return
			}
		}
	}
	e := core.Event{Type: typ, Kind: kind, Block: b, Detail: detail()}
	if b != nil {
		e.Round = b.Round
	}
	j.events = append(j.events, e)
}

// recordSend records a send that the behavior made, unless an honest validator
// would have made it too.
func (v *Validator) recordSend(b *block.Block, to []int) {
	peers := committee.SetOf(to...)
	if peers.Remove(v.Self); peers == 0 {
		return
	}
	j := &v.journal
	e := j.entry(b.Ref)
	again := e.sent&peers != 0
	e.sent |= peers
	describe := func() string { return fmt.Sprintf("to %v", to) }
	if e.forged {
		j.act(actForge, b, func() string { return fmt.Sprintf("as validator %d, %s", b.Author, describe()) })
	} else if !again && v.hidden.has(b.Ref) {
		j.act(actReveal, b, describe)
	} else if !e.signed || again {
		j.act(actReplay, b, describe)
	} else if err := v.core.Check(b); err != nil {
		j.act(actMalformed, b, func() string { return fmt.Sprintf("%s: %v", describe(), err) })
	} else if j.release(b) {
		j.act(actEquivocate, b, describe)
	} else if b.Author != v.Self {
		j.act(actAlter, b, func() string { return fmt.Sprintf("signed for ally %d, %s", b.Author, describe()) })
	}
}

func (v *Validator) recordStall(round int) {
	v.stalled = round
	v.journal.act(actStall, nil, func() string { return fmt.Sprintf("in round %d", round) })
}

// recordProposal records how the block that a behavior chose differs from the draft.
func (v *Validator) recordProposal(draft block.Draft, b *block.Block) {
	j := &v.journal
	if j.release(b) {
		j.act(actEquivocate, b, func() string { return "as its own block" })
	}
	sameTxs := slices.EqualFunc(draft.Txs, b.Txs, func(x, y block.Tx) bool { return x.ID == y.ID && bytes.Equal(x.Payload, y.Payload) })
	sameParents := len(draft.Parents) == len(b.Parents) &&
		!slices.ContainsFunc(draft.Parents, func(p block.Ref) bool { return !slices.Contains(b.Parents, p) })
	if !sameParents {
		j.act(actAlter, b, func() string { return "chose other parents" })
	} else if !sameTxs {
		j.act(actAlter, b, func() string { return "chose other messages" })
	}
}
