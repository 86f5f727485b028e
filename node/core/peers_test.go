package core_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

func (r *rig) fetched(from int) (refs []block.Ref) {
	for _, m := range r.sent(from, wire.Fetch) {
		refs = append(refs, m.Refs...)
	}
	return refs
}

func TestForgedBlockIsRefusedAndDoesNotShadowTheRealOne(t *testing.T) {
	r := validator(t, four)
	genuine := firstRound(r)[2]
	forged := block.Sign(block.Draft{Author: 2, Round: 1, Parents: genuine.Parents}, key(3))
	if r.pushFrom(3, forged); r.rejected(forged) != string(block.BadSignature) || r.Block(genuine.Ref) != nil {
		t.Fatal("the forgery was not refused")
	}
	if r.push(genuine); r.Block(genuine.Ref) != genuine {
		t.Error("the real block was not accepted")
	}
}

func TestMissingParentIsFetchedOncePerConnectionFromEachSender(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	child, want := sign(1, 2, one[:3]), []block.Ref{one[2].Ref}
	if r.push(one[1], child); !slices.Equal(r.fetched(1), want) {
		t.Fatalf("it fetched %v", r.fetched(1))
	}
	if r.pushFrom(3, child); !slices.Equal(r.fetched(3), want) || r.fetched(1) != nil {
		t.Fatalf("after a second copy it fetched %v and %v", r.fetched(3), r.fetched(1))
	}
	r.Connected(1)
	if r.step(0); !slices.Equal(r.fetched(1), want) || len(r.sent(1, wire.Sync)) != 1 {
		t.Fatalf("after a reconnect it sent %v", r.out.Sends)
	}
	if r.pushFrom(1, one[2]); r.Block(child.Ref) == nil || r.Status().Orphans != 0 {
		t.Error("the orphan was not accepted")
	}
}

func TestVersionsAreBoundedButANeededOneGetsIn(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	var versions []*block.Block
	for i := range 50 {
		versions = append(versions, sign(3, 1, core.Genesis(four), tx(1, fmt.Sprint(i))))
	}
	if r.push(versions...); len(r.Blocks(1)) != 1+3 {
		t.Fatalf("round 1 has %d blocks", len(r.Blocks(1)))
	}
	child := sign(1, 2, of(one[0], one[1], versions[49]))
	r.push(one[1], child)
	if r.push(versions[49]); r.Block(child.Ref) == nil {
		t.Error("the version that an honest block needs was kept out")
	}
}

func TestOrphanFloodIsBoundedAndCrowdsOutNobodyElse(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	honest := sign(1, 2, one[:3])
	r.push(one[1], honest)
	ballast := slices.Repeat([]block.Tx{{Payload: make([]byte, block.MaxMessage)}}, 8)
	for i := range 200 {
		round := 2 + i%50
		nowhere := of(sign(1, round-1, nil, tx(uint64(i), "")), sign(2, round-1, nil), sign(3, round-1, nil))
		r.push(sign(3, round, nowhere, ballast...))
	}
	if r.Footprint() > 9<<20 {
		t.Errorf("it holds %d bytes", r.Footprint())
	}
	if r.push(one[2]); r.Block(honest.Ref) == nil {
		t.Error("the honest orphan was dropped")
	}
}

func TestAPlainSyncGetsOnePageAsFromTheFirstRelease(t *testing.T) {
	r := validator(t, four)
	last := core.Genesis(four)
	for range 1000 {
		last, r.events = r.run(last, 1, nil), r.out.Events
	}
	have, pages := make([]int, 4), 0
	for more := true; more; pages++ {
		r.Receive(1, &wire.Message{Kind: wire.Sync, Have: slices.Clone(have)})
		r.step(delta)
		page := r.sent(1, wire.Page)[0]
		if more = page.More; page.Bulk != nil || r.out.Wake < r.now+delta {
			t.Fatalf("page %d has %+v, or another is to follow", pages, page.Bulk)
		}
		for _, b := range page.Blocks {
			if have[b.Author]++; b.Round != have[b.Author] {
				t.Fatalf("page %d skips to round %d of validator %d", pages, b.Round, b.Author)
			}
		}
	}
	if slices.Min(have) != 1000 || pages != 4 {
		t.Errorf("after %d pages the asker has %v", pages, have)
	}
}

func TestAFloodGetsOnlyItsShareOfAStep(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	var flood []*block.Block
	for i := range wire.MaxBlocks {
		flood = append(flood, orphanOf(2, tx(1, fmt.Sprint(i))))
	}
	r.Receive(3, &wire.Message{Kind: wire.Push, Blocks: flood})
	r.Receive(3, &wire.Message{Kind: wire.Push, Blocks: of(one[3])})
	if r.push(one[1], one[2]); r.Status().Backlogged != committee.SetOf(3) || r.out.Wake != r.now {
		t.Fatalf("the status is %+v, and the timer is at %v", r.Status(), r.out.Wake)
	}
	r.mustOwn(2, "C1")
	for r.Status().Backlogged != 0 {
		r.step(0)
	}
	if usage := r.Usage(); usage.StepWork > r.Limits.Share()*11/10 || r.Block(one[3].Ref) == nil {
		t.Errorf("a step took %v, or the message behind the flood was lost", usage.StepWork)
	}
}

func TestADriverThatIgnoresTheBacklogLosesMessagesAndNotMemory(t *testing.T) {
	r := limited(t, limits.Limits{StepShare: 1})
	large := of(orphanOf(2, block.Tx{Payload: make([]byte, block.MaxMessage)}))
	for range 1000 {
		r.Receive(3, &wire.Message{Kind: wire.Push, Blocks: large})
	}
	if r.step(0); r.Footprint() > 5*wire.MaxFrame || len(r.sent(3, wire.Sync)) != 1 {
		t.Errorf("it holds %d bytes, and sent %v", r.Footprint(), r.out.Sends)
	}
}

func TestEndlessRequestsGetABoundedPartOfTheTime(t *testing.T) {
	r := validator(t, four)
	old := r.run(core.Genesis(four), 1, func(int, int) []block.Tx { return []block.Tx{{Payload: make([]byte, block.MaxMessage)}} })
	for began := r.now; r.now < began+time.Second; r.step(100 * time.Microsecond) {
		for i := 0; i < 10 && r.Status().Backlogged == 0; i++ {
			r.Receive(3, &wire.Message{Kind: wire.Fetch, Refs: []block.Ref{old[1].Ref, old[2].Ref}})
		}
	}
	if work := r.Usage().Peers[3].Work; work > time.Second/2 || work < time.Second/10 {
		t.Errorf("it worked for %v of a second", work)
	}
}

func TestOrphansThatAPeerLostInACrashDoNotBlockItsLaterOnes(t *testing.T) {
	r := limited(t, limits.Limits{Fetches: 1})
	one := firstRound(r)
	r.pushFrom(1, orphanOf(2))
	r.Connected(1)
	r.step(0)
	r.Receive(1, &wire.Message{Kind: wire.Page})
	if r.push(one[1], sign(1, 2, one[:3])); !slices.Equal(r.fetched(1), []block.Ref{one[2].Ref}) {
		t.Errorf("it fetched %v", r.fetched(1))
	}
}

func TestCatchUpTurnsToAnotherPeerWhenOneIsSilent(t *testing.T) {
	r := validator(t, four)
	r.Receive(1, &wire.Message{Kind: wire.Page, More: true})
	r.Receive(2, &wire.Message{Kind: wire.Page, More: true})
	if r.step(0); len(r.sent(1, wire.Sync)) != 1 || len(r.sent(2, wire.Sync)) != 0 {
		t.Fatalf("want one request, to peer 1: %v", r.out.Sends)
	}
	if r.step(r.out.Wake - r.now); len(r.sent(2, wire.Sync)) != 1 {
		t.Errorf("want a request to peer 2: %v", r.out.Sends)
	}
}

func TestCatchUpPrefersAPeerThatHasNotFailed(t *testing.T) {
	r := validator(t, four)
	bringsNothing := func(peer int) { r.Receive(peer, &wire.Message{Kind: wire.Page, More: true}) }
	bringsNothing(1)
	r.step(0) // it asks peer 1
	bringsNothing(1)
	bringsNothing(3)
	if r.step(0); len(r.sent(3, wire.Sync)) != 1 {
		t.Fatalf("want a request to peer 3: %v", r.out.Sends)
	}
	bringsNothing(3)
	bringsNothing(2)
	if r.step(0); len(r.sent(2, wire.Sync)) != 1 {
		t.Errorf("want a request to peer 2, though peer 1 is next in turn: %v", r.out.Sends)
	}
}

func TestOnlyEightRefusalsOfAPeerAreRecordedInARound(t *testing.T) {
	r, recorded := validator(t, four), 0
	for i := range 20 {
		forged := block.Sign(block.Draft{Author: 2, Round: 1, Parents: firstRound(r)[2].Parents, Txs: []block.Tx{tx(1, fmt.Sprint(i))}}, key(3))
		if r.pushFrom(3, forged); r.rejected(forged) != "" {
			recorded++
		}
	}
	if recorded != 8 {
		t.Errorf("it recorded %d", recorded)
	}
}

func TestForgedLastBlocksInPagesCountAgainstTheirSendersShare(t *testing.T) {
	r := validator(t, four)
	forged := block.Sign(block.Draft{Round: 1 << 20}, key(3))
	for range 1000 {
		r.Receive(3, &wire.Message{Kind: wire.Page, Yours: forged})
	}
	if r.step(0); r.Usage().StepWork > r.Limits.Share()*11/10 {
		t.Error("one peer filled a step")
	}
}
