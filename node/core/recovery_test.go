package core_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/memstore"
	"github.com/finwhale-bft/finwhale/node/wire"
)

func (r *rig) submit(key, payload string) (uint64, error) {
	ids, err := r.Submit([]core.Submission{{Key: key, Payload: []byte(payload)}})
	if r.step(0); err != nil {
		return 0, err
	}
	return ids[0], nil
}

func TestCrashLosesNoBlockMessageOrEntry(t *testing.T) {
	r := validator(t, four)
	last := r.run(core.Genesis(four), 10, func(author, round int) []block.Tx { return []block.Tx{tx(uint64(round), fmt.Sprint(author, round))} })
	id, err := r.submit("k", "acknowledged")
	before, log := r.Status(), r.log()
	r.crash()
	r.join()
	if again, _ := r.submit("k", "acknowledged"); err != nil || again != id || r.Status() != before || !slices.Equal(r.log(), log) {
		t.Fatalf("ids %d and %d (%v); status %+v, was %+v", id, again, err, r.Status(), before)
	}
	r.run(last, 5, nil)
	if after := r.log(); !slices.Equal(after[:len(log)], log) || after[len(after)-1] != "acknowledged" || len(after) != 31 {
		t.Errorf("the log is %v", after)
	}
}

func TestWipedValidatorSignsOnlyAboveItsLastBlock(t *testing.T) {
	r := validator(t, four)
	if _, err := r.submit("", "old"); err != nil {
		t.Fatal(err)
	}
	r.run(core.Genesis(four), 3, nil)
	var past []*block.Block
	for _, e := range r.events {
		if e.Block != nil && e.Rule == "" {
			past = append(past, e.Block)
		}
	}
	r.disk.Restore(memstore.Snapshot{})
	r.start(r.Config)
	r.events = nil
	r.Receive(1, &wire.Message{Kind: wire.Page, Yours: past[len(past)-1], More: true})
	r.join()
	if _, err := r.submit("", "too soon"); !errors.Is(err, core.ErrNotJoined) || r.Status().Round != 0 {
		t.Fatalf("before it has its last block: %v, %+v", err, r.Status())
	}
	r.pushFrom(1, past...)
	if id, err := r.submit("", "new"); id != 2 || err != nil || slices.ContainsFunc(r.events, func(e core.Event) bool { return e.Created() }) {
		t.Errorf("it gave id %d (%v), or signed an old round again", id, err)
	}
}

func TestForgedLastBlockDoesNotSilenceAValidator(t *testing.T) {
	r := observer(t, four)
	r.Receive(1, &wire.Message{Kind: wire.Page, Yours: block.Sign(block.Draft{Author: 0, Round: 99}, key(1))})
	r.join()
	r.mustOwn(1, "C1")
}

func TestSubmitIsAllOrNothing(t *testing.T) {
	r := validator(t, four)
	a, b := core.Submission{Key: "a", Payload: []byte("1")}, core.Submission{Key: "b", Payload: []byte("2")}
	full := slices.Repeat([]core.Submission{{Payload: make([]byte, block.MaxMessage)}}, 257)
	for want, batch := range map[error][]core.Submission{
		core.ErrKeyReused:  {b, a, {Key: "a", Payload: []byte("other")}},
		core.ErrTooLarge:   {b, {Payload: make([]byte, block.MaxMessage+1)}},
		core.ErrOverloaded: append(full, b),
	} {
		if _, err := r.Submit(batch); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	if ids, err := r.Submit([]core.Submission{a, b, a}); err != nil || !slices.Equal(ids, []uint64{1, 2, 1}) || r.Status().Pending != 2 {
		t.Errorf("after the refusals: ids %v, %v, %+v", ids, err, r.Status())
	}
}

func TestDuplicateFilterDeliversTheFirstPayloadOfEachID(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		r, last := validator(t, four), core.Genesis(four)
		var want []string
		seen := map[uint64]bool{}
		for round, ids := range rapid.SliceOfN(rapid.SliceOfN(rapid.Uint64Range(0, 8), 0, 4), 1, 8).Draw(rt, "ids") {
			var txs []block.Tx
			for i, id := range ids {
				txs = append(txs, tx(id, fmt.Sprint(round, i)))
				if !seen[id] {
					seen[id], want = true, append(want, fmt.Sprint(round, i))
				}
			}
			last = r.run(last, 1, func(author, _ int) []block.Tx { return map[int][]block.Tx{3: txs}[author] })
			if rapid.Bool().Draw(rt, "crash") {
				r.crash()
				r.join()
			}
		}
		if r.run(last, 3, nil); !slices.Equal(r.log(), want) {
			rt.Fatalf("the log is %v, want %v", r.log(), want)
		}
	})
}

func TestOrderingReachesBlocksBelowTheWindow(t *testing.T) {
	r := validator(t, four)
	late := sign(3, 1, core.Genesis(four), tx(1, "late"))
	last := core.Genesis(four)[:3]
	for round := 1; round <= 40; round++ {
		if round == 30 {
			r.push(late)
		}
		r.step(2 * delta)
		last = r.run(last, 1, nil)
	}
	if !slices.Equal(r.log(), []string{"late"}) || len(r.Blocks(20)) != 0 {
		t.Errorf("the log is %v, and round 20 has %d blocks in memory", r.log(), len(r.Blocks(20)))
	}
}

// BenchmarkRound shows that a round costs the same however long the run is.
func BenchmarkRound(b *testing.B) {
	for _, start := range []int{100, 100_000} {
		b.Run(fmt.Sprint("after-", start), func(b *testing.B) {
			r, last := validator(b, four), core.Genesis(four)
			advance := func() {
				last = r.run(last, 1, nil)
				r.events = r.out.Events
			}
			for range start {
				advance()
			}
			for b.Loop() {
				advance()
			}
		})
	}
}

// The duplicate filter would hide this from the log.
func TestARestartOrdersNoBlockAgain(t *testing.T) {
	r := validator(t, four)
	last := r.run(core.Genesis(four), 10, nil)
	r.crash()
	r.join()
	var theirs []*block.Block
	for author := 1; author < len(last); author++ {
		theirs = append(theirs, sign(author, 11, last))
	}
	r.Receive(1, &wire.Message{Kind: wire.Push, Blocks: theirs})
	ordered := r.Step(r.now + delta).Writes.Ordered
	if len(ordered) == 0 || slices.ContainsFunc(ordered, r.disk.Ordered) {
		t.Errorf("it orders %v", ordered)
	}
}
