package core_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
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

func TestSyncBringsAWholeHistoryInPages(t *testing.T) {
	source, sink := validator(t, four), observer(t, four, 1)
	last := core.Genesis(four)
	for range 1000 {
		last, source.events = source.run(last, 1, nil), source.out.Events
	}
	sink.Connected(0)
	sink.step(0)
	pages := 0
	for requests := sink.sent(0, wire.Sync); len(requests) > 0; requests = sink.sent(0, wire.Sync) {
		source.Receive(1, &requests[0])
		source.step(delta)
		sink.Receive(0, &source.sent(1, wire.Page)[0])
		sink.step(delta)
		pages++
	}
	if got, want := sink.Status(), source.Status(); got.NextSlot != want.NextSlot || got.Round != 1000 || pages != 4 {
		t.Errorf("after %d pages it is at %+v, and its peer at %+v", pages, got, want)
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
