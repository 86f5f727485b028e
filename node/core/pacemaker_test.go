package core_test

import (
	"slices"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// firstRound returns a block of round 1 for each author, with the validator's own.
func firstRound(r *rig) (blocks []*block.Block) {
	for author := range r.Committee.Size() {
		blocks = append(blocks, sign(author, 1, core.Genesis(r.Committee)))
	}
	blocks[r.Self] = r.mustOwn(1, "C1")
	return blocks
}

func TestC1WaitsForTheLeader(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	r.push(one[2], one[3])
	r.mustOwn(2, "")
	r.push(one[1])
	if !cites(r.mustOwn(2, "C1"), one[1]) {
		t.Error("it did not vote for the leader")
	}
}

func TestC1WaitsForAQuorumOfVotesOrASkipPattern(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	r.push(one[1:]...)
	r.push(sign(2, 2, of(one[0], one[2], one[3])), sign(1, 2, one))
	r.mustOwn(3, "")
	r.push(sign(3, 2, one))
	r.mustOwn(3, "C1")
}

func TestC2FiresTwoDeltasAfterEnteringTheRound(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	r.push(one[2], one[3])
	if r.out.Wake != r.now+2*delta {
		t.Fatalf("at %v the timer is set for %v", r.now, r.out.Wake)
	}
	r.step(2*delta - 1)
	r.mustOwn(2, "")
	r.step(1)
	r.mustOwn(2, "C2")
}

func TestC3FollowsAQuorumThatWentOn(t *testing.T) {
	r := validator(t, seven)
	one := firstRound(r)
	r.push(one[2:]...)
	for author := 2; author < 7; author++ {
		r.mustOwn(2, "")
		r.push(sign(author, 2, one[2:]))
	}
	r.mustOwn(2, "C3")
}

func TestA2MakesABlockInEveryRoundWhileCatchingUp(t *testing.T) {
	r := validator(t, four)
	last, all := core.Genesis(four), of()
	for round := 1; round <= 40; round++ {
		last = of(sign(1, round, last), sign(2, round, last), sign(3, round, last))
		all = append(all, last...)
	}
	r.pushFrom(1, all...)
	for round := 1; round <= 40; round++ {
		if b, _ := r.own(round); b == nil {
			t.Fatalf("no block in round %d", round)
		}
	}
}

func TestMinRoundPacesOnlyAValidatorThatIsNotBehind(t *testing.T) {
	r := observer(t, four)
	r.MinRound = 10 * time.Millisecond
	r.start(r.Config)
	r.join()
	one := firstRound(r)
	r.push(one[1:]...)
	if r.mustOwn(2, ""); r.out.Wake != r.MinRound {
		t.Fatalf("the timer is set for %v", r.out.Wake)
	}
	r.push(sign(1, 2, one), sign(2, 2, one), sign(3, 2, one))
	r.mustOwn(2, "C1")
}

// equivocation brings validator 0 to round 2 with leader 1's two versions voted for.
func equivocation(r *rig) (one []*block.Block, byLeader, byTwo *block.Block) {
	one = firstRound(r)
	rival := sign(1, 1, core.Genesis(r.Committee), tx(1, "rival"))
	r.push(one[1:]...)
	byLeader, byTwo = sign(1, 2, of(one[0], rival, one[2])), sign(2, 2, one)
	r.push(rival, byLeader, byTwo)
	r.step(2 * delta)
	r.step(2 * delta)
	return one, byLeader, byTwo
}

func TestA1PrimeWaitsUntilTheEquivocatorCanBeLeftOut(t *testing.T) {
	r := validator(t, four)
	one, byLeader, _ := equivocation(r)
	r.mustOwn(3, "")
	r.push(sign(3, 2, one))
	if b := r.mustOwn(3, "C1"); cites(b, byLeader) || len(b.Parents) != 3 {
		t.Errorf("its parents are %v", b.Parents)
	}
}

func TestA1PrimeTakesALeaderConsistentSet(t *testing.T) {
	r := validator(t, four)
	one, _, byTwo := equivocation(r)
	consistent := sign(1, 2, one)
	r.push(consistent)
	if b := r.mustOwn(3, "C1"); !cites(b, consistent) || !cites(b, byTwo) {
		t.Errorf("its parents are %v", b.Parents)
	}
}

func TestBaselineHasPlainA1AndNoRuleFive(t *testing.T) {
	r := validator(t, committee.Committee{F: 1, P: 1, Protocol: committee.Mysticeti})
	_, byLeader, _ := equivocation(r)
	if !cites(r.mustOwn(3, "C2"), byLeader) {
		t.Error("it left the equivocator out")
	}
}

func TestRelaxedRulesHavePlainA1AndNoRuleFive(t *testing.T) {
	r := validator(t, committee.Committee{F: 1, P: 1, Protocol: committee.Relaxed})
	one := firstRound(r)
	rival := sign(1, 1, core.Genesis(r.Committee), tx(1, "rival"))
	r.push(one[1:]...)
	byLeader := sign(1, 2, of(one[0], rival, one[2], one[3], one[4]))
	r.push(rival, byLeader, sign(2, 2, one), sign(3, 2, one), sign(4, 2, one))
	if b := r.mustOwn(3, "C1"); !cites(b, byLeader) || len(b.Parents) != 5 {
		t.Errorf("its parents are %v", b.Parents)
	}
}

func TestWeakLinkCitesALateBlockOnce(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	r.push(one[1], one[2])
	two := of(r.mustOwn(2, "C1"), sign(1, 2, one[:3]), sign(2, 2, one[:3]))
	r.push(one[3], two[1], two[2])
	r.push(sign(1, 3, two), sign(2, 3, two))
	r.step(2 * delta)
	if !cites(r.mustOwn(3, "C1"), one[3]) || cites(r.mustOwn(4, "C2"), one[3]) {
		t.Error("want the late block cited in round 3 and not in round 4")
	}
}

func TestB1AndB2SendEachPeerWhatItIsNotKnownToHave(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	pushed := func(to int) (blocks []*block.Block) {
		for _, m := range r.sent(to, wire.Push) {
			blocks = append(blocks, m.Blocks...)
		}
		return blocks
	}
	if r.push(one[2]); len(r.out.Sends) != 0 {
		t.Errorf("it sent %v without advancing", r.out.Sends)
	}
	r.push(one[3]) // B2: it advances, and waits for the leader
	if !slices.Equal(pushed(1), of(one[2], one[3])) || !slices.Equal(pushed(2), of(one[3])) {
		t.Errorf("on advancing it sent %v and %v", pushed(1), pushed(2))
	}
	early := sign(2, 2, one)
	r.push(one[1], early) // B1
	own := r.mustOwn(2, "C1")
	if !slices.Equal(pushed(2), of(own)) || !slices.Equal(pushed(3), of(one[1], early, own)) {
		t.Errorf("on creating it sent %v and %v", pushed(2), pushed(3))
	}
}
