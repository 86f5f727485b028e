package byzantine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine/internal/meter"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// The limits on what a behavior may have waiting.
const (
	maxTimers = 1 << 16
	maxSends  = 1 << 16 // in one step
)

// Validator is what a behavior can see and do. Whatever departs from the protocol
// is recorded in the history by itself. A method that is misused panics.
type Validator struct {
	Self      int
	Committee committee.Committee
	// Allies is the Byzantine validators, Self too, and Honest the others.
	Allies, Honest []int
	Delta          time.Duration
	Rand           *rand.Rand

	core    *core.Core
	signers []block.Signer // by author; nil for the honest
	now     time.Duration
	journal journal
	timers  []timer // in order of time
	sends   []core.Send
	keep    []*block.Block // to add to the DAG
	hidden  hiddenBlocks
	steps   int
	stalled int // the last round whose stall needs no further record
	// scriptMeter is set if the behavior is a script.
	scriptMeter *meter.Meter
}

type timer struct {
	at time.Duration
	f  func()
}

// Now is the time since the run began.
func (v *Validator) Now() time.Duration { return v.now }

// Round is the round of the validator's last block.
func (v *Validator) Round() int { return v.core.Status().Round }

// Peers returns all other validators.
func (v *Validator) Peers() []int {
	peers := make([]int, 0, v.Committee.Size())
	for peer := range v.Committee.Size() {
		if peer != v.Self {
			peers = append(peers, peer)
		}
	}
	return peers
}

// Blocks returns the DAG's blocks of a recent round, in order of arrival.
func (v *Validator) Blocks(round int) []*block.Block { return v.core.Blocks(round) }

// Block returns a block of the DAG, however old, or nil.
func (v *Validator) Block(ref block.Ref) *block.Block { return v.core.Block(ref) }

// Valid reports whether b's parents are in the DAG and obey the validity rules.
func (v *Validator) Valid(b *block.Block) bool { return v.core.Check(b) == nil }

// Sign signs any draft within the size limits, valid or not. An ally's block gets
// the ally's signature. For any other author the best it can do is a forgery,
// signed with this validator's key.
func (v *Validator) Sign(d block.Draft) *block.Block {
	if err := d.CheckLimits(); err != nil {
		panic(err)
	}
	signer, forged := v.signers[v.Self], true
	if d.Author < len(v.signers) && v.signers[d.Author] != nil {
		signer, forged = v.signers[d.Author], false
	}
	d.Parents = slices.Clone(d.Parents)
	b := block.Sign(d, signer)
	v.journal.signed(b, forged)
	return b
}

// Variant returns a draft like d with another digest for each k but 0. It adds a
// message under id 0, which no client gets.
func Variant(d block.Draft, k int) block.Draft {
	if k != 0 {
		// Dropping a message makes room in a block that is full.
		if d.Txs = append(slices.Clip(d.Txs), block.Tx{Payload: strconv.AppendInt(nil, int64(k), 10)}); d.CheckLimits() != nil {
			d.Txs = d.Txs[1:]
		}
	}
	return d
}

// Voting returns d changed to vote for leader or, if that is nil, for nothing.
func (v *Validator) Voting(d block.Draft, leader *block.Block) block.Draft {
	author := v.Committee.Leader(d.Round - 1)
	d.Parents = slices.DeleteFunc(slices.Clone(d.Parents), func(p block.Ref) bool { return p.Author == author })
	if leader != nil {
		d.Parents = append(d.Parents, leader.Ref)
	} else if author == d.Author && d.Round >= 2 {
		// It still needs a parent of its own.
		if older := byAuthor(v.Blocks(d.Round-2), author); older != nil {
			d.Parents = append(d.Parents, older.Ref)
		}
	}
	return d
}

func byAuthor(blocks []*block.Block, author int) *block.Block {
	if i := slices.IndexFunc(blocks, func(b *block.Block) bool { return b.Author == author }); i >= 0 {
		return blocks[i]
	}
	return nil
}

// Publish sends b to the given peers, and keeps the honest core from sending it to
// any other, though a fetch still gets it. If b is valid it joins the DAG.
func (v *Validator) Publish(b *block.Block, to ...int) {
	entry := v.journal.entry(b.Ref)
	if !entry.published && !entry.forged {
		v.keep = append(v.keep, b)
	}
	entry.published = true
	v.Send(b, to...)
}

// Send sends b to the given peers, whatever they were sent before.
func (v *Validator) Send(b *block.Block, to ...int) {
	blocks := []*block.Block{b}
	for _, peer := range to {
		v.send(core.Send{To: peer, Message: wire.Message{Kind: wire.Push, Blocks: blocks}})
	}
	v.recordSend(b, to)
}

// SendRaw writes data into the connection to each given peer.
func (v *Validator) SendRaw(data []byte, to ...int) {
	data = append([]byte{}, data...)
	for _, peer := range to {
		v.send(core.Send{To: peer, Raw: data})
	}
	if len(to) > 0 && len(data) > 0 {
		v.journal.act(actRaw, nil, func() string { return fmt.Sprintf("%d bytes to %v", len(data), to) })
	}
}

// Tell sends text to the other allies, over the same links as everything else.
func (v *Validator) Tell(text string) {
	if len(text) > wire.MaxNote {
		panic(fmt.Errorf("a note of %d bytes is over the limit of %d", len(text), wire.MaxNote))
	}
	for _, ally := range v.Allies {
		v.send(core.Send{To: ally, Message: wire.Message{Kind: wire.Note, Data: []byte(text)}})
	}
}

func (v *Validator) send(s core.Send) {
	switch {
	case s.To < 0 || s.To >= v.Committee.Size():
		panic(fmt.Errorf("there is no validator %d: they are 0 to %d", s.To, v.Committee.Size()-1))
	case len(v.sends) == maxSends:
		panic(fmt.Errorf("more than %d sends at once", maxSends))
	case s.To != v.Self:
		v.sends = append(v.sends, s)
	}
}

// After calls f once d, and at least a millisecond, has passed.
func (v *Validator) After(d time.Duration, f func()) {
	if len(v.timers) == maxTimers {
		panic(fmt.Errorf("more than %d timers at once", maxTimers))
	}
	t := timer{at: v.now + max(d, time.Millisecond), f: f}
	i := len(v.timers)
	for i > 0 && v.timers[i-1].at > t.at {
		i--
	}
	v.timers = slices.Insert(v.timers, i, t)
}
