package core_test

import (
	"slices"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/memstore"
	"github.com/finwhale-bft/finwhale/node/wire"
)

const delta = 100 * time.Millisecond

var (
	four  = committee.Committee{F: 1, P: 1, Protocol: committee.FinWhale}
	seven = committee.Committee{F: 2, P: 1, Protocol: committee.FinWhale}
)

// key signs with the validator's number.
type key byte

func (k key) Sign(block.Digest) (signature [block.SignatureSize]byte) {
	signature[0] = byte(k) + 1
	return signature
}

func (key) Verify(author int, digest block.Digest, signature [block.SignatureSize]byte) bool {
	return signature == key(author).Sign(digest)
}

// rig is one validator whose peers are the test.
type rig struct {
	*core.Core
	t      testing.TB
	disk   *memstore.Store
	now    time.Duration
	out    core.Output // of the last step
	events []core.Event
}

// observer returns validator 0 before any peer has answered, so it never signs.
func observer(t testing.TB, c committee.Committee) *rig {
	r := &rig{t: t, disk: memstore.New(c)}
	r.start(core.Config{Committee: c, Signer: key(0), Verifier: key(0), Delta: delta, Window: 2})
	return r
}

// validator returns validator 0 after its first block.
func validator(t testing.TB, c committee.Committee) *rig {
	r := observer(t, c)
	r.join()
	return r
}

func (r *rig) start(config core.Config) {
	var err error
	if r.Core, err = core.New(config, r.disk); err != nil {
		r.t.Fatal(err)
	}
}

// crash restarts it from what it had synced.
func (r *rig) crash() {
	r.disk.Restore(r.disk.Synced())
	r.start(r.Config)
}

func (r *rig) join() {
	for peer := range r.Committee.Size() {
		if peer != r.Self {
			r.Receive(peer, &wire.Message{Kind: wire.Page})
		}
	}
	r.step(0)
}

func (r *rig) step(after time.Duration) {
	r.now += after
	out := r.Step(r.now)
	r.disk.Apply(&out.Writes)
	r.out = core.Output{Events: slices.Clone(out.Events), Sends: slices.Clone(out.Sends), Wake: out.Wake}
	r.events = append(r.events, out.Events...)
}

// push delivers each block from its author, in one step.
func (r *rig) push(blocks ...*block.Block) {
	for _, b := range blocks {
		r.Receive(b.Author, &wire.Message{Kind: wire.Push, Blocks: []*block.Block{b}})
	}
	r.step(time.Millisecond)
}

func (r *rig) pushFrom(peer int, blocks ...*block.Block) {
	r.Receive(peer, &wire.Message{Kind: wire.Push, Blocks: blocks})
	r.step(time.Millisecond)
}

// own returns the validator's block of a round and its trigger, or nil.
func (r *rig) own(round int) (*block.Block, string) {
	for _, e := range r.events {
		if e.Created() && e.Block.Round == round {
			return e.Block, e.Kind
		}
	}
	return nil, ""
}

func (r *rig) mustOwn(round int, trigger string) *block.Block {
	r.t.Helper()
	b, got := r.own(round)
	if got != trigger {
		r.t.Fatalf("the block of round %d has trigger %q, want %q", round, got, trigger)
	}
	return b
}

func (r *rig) sent(to int, kind wire.Kind) (messages []wire.Message) {
	for _, s := range r.out.Sends {
		if s.To == to && s.Message.Kind == kind {
			messages = append(messages, s.Message)
		}
	}
	return messages
}

func (r *rig) rejected(b *block.Block) string {
	for _, e := range r.events {
		if e.Type == history.Reject && e.Block.Ref == b.Ref {
			return e.Kind
		}
	}
	return ""
}

func (r *rig) log() []string { return logOf(r.disk) }

func logOf(disk *memstore.Store) (payloads []string) {
	disk.Entries(0, func(_ uint64, _ int, tx block.Tx) { payloads = append(payloads, string(tx.Payload)) })
	return payloads
}

// run has everyone else build on all of the last round, for some rounds. Extra
// gives their messages. It returns the blocks of the last round, by author.
func (r *rig) run(last []*block.Block, rounds int, extra func(author, round int) []block.Tx) []*block.Block {
	for range rounds {
		round, next := last[0].Round+1, make([]*block.Block, len(last))
		next[r.Self], _ = r.own(round)
		var theirs []*block.Block
		for author := range last {
			if author != r.Self {
				var txs []block.Tx
				if extra != nil {
					txs = extra(author, round)
				}
				next[author] = sign(author, round, last, txs...)
				theirs = append(theirs, next[author])
			}
		}
		r.push(theirs...)
		last = next
	}
	return last
}

func sign(author, round int, parents []*block.Block, txs ...block.Tx) *block.Block {
	d := block.Draft{Author: author, Round: round, Txs: txs}
	for _, p := range parents {
		d.Parents = append(d.Parents, p.Ref)
	}
	return block.Sign(d, key(author))
}

func tx(id uint64, payload string) block.Tx { return block.Tx{ID: id, Payload: []byte(payload)} }

func of(blocks ...*block.Block) []*block.Block { return blocks }

func cites(child, parent *block.Block) bool { return slices.Contains(child.Parents, parent.Ref) }
