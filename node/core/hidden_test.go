package core_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// revealChain runs the five honest validators of seven for some rounds. Then
// validator 6 shows everyone three versions of each, and a fourth chain only to
// validator 0, under a block of validator 5 that looks honest. Validator 0 cites
// it, and the others can go on only once they have the whole chain.
func revealChain(c *cluster, rounds int) (tip *block.Block) {
	c.startFirst(5)
	source := c.nodes[0]
	c.runUntil("the rounds pass", time.Hour, func() bool { return source.Status().Round > rounds+1 })
	var chains [4][]*block.Block
	for k := range chains {
		own := core.Genesis(seven)[6]
		for round := 1; round <= rounds; round++ {
			own = sign(6, round, append(source.firstVersions(round-1, 5), own), tx(0, fmt.Sprint(k)))
			chains[k] = append(chains[k], own)
		}
	}
	for to := range 5 {
		c.push(6, to, slices.Concat(chains[:3]...))
	}
	c.runFor(2 * time.Second)
	for _, node := range c.nodes {
		node.halt = 0
	}

	hidden := chains[3]
	tip = hidden[rounds-1]
	cover := sign(5, rounds+1, append(source.firstVersions(rounds, 5), tip, core.Genesis(seven)[5]))
	hidden = append(hidden, cover)
	c.push(5, 0, of(cover))
	c.stepped = func(node *member, out *core.Output) {
		for _, s := range out.Sends {
			if node == source && s.To == 5 && s.Message.Kind == wire.Fetch {
				var answer []*block.Block
				for _, ref := range s.Message.Refs {
					answer = append(answer, hidden[ref.Round-1])
				}
				if s.Message.Bulk != nil {
					answer = slices.Clone(hidden[:answer[0].Round])
					slices.Reverse(answer)
				}
				c.push(5, 0, answer)
				c.send(5, 0, wire.Message{Kind: wire.Reply})
			}
		}
	}
	return tip
}

func (c *cluster) honestHaveOrdered(b *block.Block) bool {
	return !slices.ContainsFunc(c.nodes[:5], func(node *member) bool { return !node.disk.Ordered(b.Ref) })
}

func TestAHiddenChainOf2000RoundsHaltsCommitsForUnderTwoSeconds(t *testing.T) {
	c := newCluster(t, seven, 25*time.Millisecond, limits.Limits{})
	tip := revealChain(c, 2000)
	c.runUntil("the chain is ordered", 5*time.Second, func() bool { return c.honestHaveOrdered(tip) })
	for id, node := range c.nodes[:5] {
		if t.Logf("validator %d halts for %v", id, node.halt); node.halt > 2*time.Second {
			t.Fail()
		}
	}
}

func TestAHiddenChainGetsInAtTheLeastLimitsAndFromReleasedPeers(t *testing.T) {
	var least limits.Limits
	for _, k := range limits.All() {
		least.Set(k, k.Info().Least)
	}
	least.Versions = 3
	for name, c := range map[string]*cluster{
		"least":    newCluster(t, seven, 25*time.Millisecond, least),
		"released": newCluster(t, seven, 25*time.Millisecond, limits.Limits{Orphans: 16}),
	} {
		if name == "released" {
			c.tamper = released(committee.SetOf(0))
		}
		tip := revealChain(c, 100)
		took := c.runUntil(name+": the chain is ordered", 15*time.Second, func() bool { return c.honestHaveOrdered(tip) })
		t.Logf("%s: %v", name, took)
	}
}

func TestAnEquivocatorsOrphansBringInNoFurtherVersions(t *testing.T) {
	r := limited(t, limits.Limits{Orphans: 2})
	one := firstRound(r)
	r.push(one[1:]...)
	for i := range 100 {
		version := sign(3, 1, core.Genesis(four), tx(1, fmt.Sprint(i)))
		bait := sign(3, 3, of(sign(0, 2, nil), sign(1, 2, nil), sign(2, 2, nil), version))
		r.push(bait, version)
	}
	if versions := len(r.Blocks(1)) - 3; versions != 3 {
		t.Errorf("it accepted %d versions", versions)
	}
}

func TestAnAccompliceSponsorsOnlyOneBlockAtATime(t *testing.T) {
	r := observer(t, seven)
	r.Limits.Orphans = 2
	r.start(r.Config)
	r.join()
	one := firstRound(r)
	r.push(one[1:]...)
	for i := range 100 {
		version := sign(6, 1, core.Genesis(seven), tx(1, fmt.Sprint(i)))
		nowhere := of(sign(0, 2, nil), sign(1, 2, nil), sign(2, 2, nil), sign(3, 2, nil), sign(4, 2, nil))
		r.pushFrom(5, sign(5, 3, append(nowhere, one[5], version)), version)
	}
	if versions := len(r.Blocks(1)) - 6; versions > 1+3+1 {
		t.Errorf("it accepted %d versions: more than its author's, its accomplice's three, and one sponsored", versions)
	}
}

// tree returns the versions of a tree by validators 5 and 6 that doubles with each
// round down, from the bottom up. It starts in round 7, after their own slots.
func tree(node *member, depth int, payload string) (all []*block.Block) {
	var below []*block.Block
	for height := range depth {
		round := 7 + height
		var level []*block.Block
		for k := range 1 << (depth - 1 - height) {
			own := core.Genesis(seven)[5:]
			if below != nil {
				own = below[2*k : 2*k+2]
			}
			level = append(level, sign(5+k%2, round, append(node.firstVersions(round-1, 5), own...), tx(0, fmt.Sprint(k, payload))))
		}
		all, below = append(all, level...), level
	}
	return all
}

func TestATreeThatAnHonestBlockCitesGoesToDiskAndIsOrderedOverManySteps(t *testing.T) {
	const depth, size = 7, 60_000
	l := limits.Limits{OrphanBytes: 2 * size, CatchUpBytes: 8 * size, StepShare: 100}
	c := newCluster(t, seven, 25*time.Millisecond, l)
	c.startFirst(5)
	citer := c.nodes[0]
	c.runUntil("the rounds pass", time.Minute, func() bool { return citer.Status().Round > 7+depth })
	// Validator 0 takes the tree as a released one would: without any limit.
	versions := tree(citer, depth, strings.Repeat("x", size))
	root := versions[len(versions)-1]
	citer.Receive(0, &wire.Message{Kind: wire.Push, Blocks: versions})
	citer.Propose = func(d block.Draft) *block.Block {
		d.Parents = slices.DeleteFunc(d.Parents, func(p block.Ref) bool { return p.Author >= 5 })
		d.Parents, citer.Propose = append(d.Parents, root.Ref), nil
		return block.Sign(d, key(0))
	}
	c.tamper = func(_, _ int, m *wire.Message) bool {
		if m.Kind == wire.Push {
			m.Blocks = slices.DeleteFunc(slices.Clone(m.Blocks), func(b *block.Block) bool { return b.Author >= 5 })
		}
		return true
	}

	most, crashed := 0, false
	c.stepped = func(node *member, _ *core.Output) {
		if node == citer {
			return
		}
		most = max(most, node.Footprint())
		if halfway := node.disk.Ordered(versions[0].Ref) && !node.disk.Ordered(root.Ref); halfway && node.Self == 1 && !crashed {
			crashed = true
			c.start(1) // from all that it wrote
		}
	}
	c.runUntil("the tree is ordered", 10*time.Second, func() bool { return c.honestHaveOrdered(root) })
	// One version of each author and round stays whole, and so do a few that wait
	// in rooms or for the next broadcast.
	if bound := (2*depth+16)*size + wire.MaxBatch; most > bound || !crashed {
		t.Errorf("a validator held %d bytes of the tree's %d; a restart hit the ordering: %v", most, len(versions)*size, crashed)
	}
	// Each block is sent once on the way down, and once more to be linked.
	if served := citer.Usage().Peers[2].Served; served > int64(3*len(versions)*size) {
		t.Errorf("a tree of %d bytes took %d to send", len(versions)*size, served)
	}
	if got, want := logOf(c.nodes[1].disk), logOf(citer.disk); len(want) != 2 || !slices.Equal(got, want) {
		t.Errorf("the logs have %d and %d entries, or differ", len(got), len(want))
	}
}

func TestAnEarlierReplyDoesNotEndARequestForAncestors(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	two := of(sign(1, 2, one[:3]), sign(2, 2, one[:3]), sign(3, 2, of(one[0], one[1], one[3])))
	r.push(one[1])
	r.pushFrom(1, two[0], sign(1, 3, two))
	r.Receive(1, &wire.Message{Kind: wire.Reply, Blocks: of(one[2], two[2])})
	if r.step(0); len(r.sent(1, wire.Fetch)) != 1 || r.sent(1, wire.Fetch)[0].Bulk == nil {
		t.Fatalf("want a request for ancestors: %v", r.out.Sends)
	}
	r.Receive(1, &wire.Message{Kind: wire.Reply, Blocks: two[1:2]})
	if r.pushFrom(1, orphanOf(4)); r.fetched(1) != nil {
		t.Errorf("before the answer came, it asked for %v", r.fetched(1))
	}
}

func TestARequestForAncestorsThatIsReplacedStillGetsItsOwnBlocks(t *testing.T) {
	r := validator(t, four)
	one := r.run(core.Genesis(four), 1, nil)
	for id, b := range one[1:3] {
		r.Receive(3, &wire.Message{Kind: wire.Fetch, Refs: []block.Ref{b.Ref}, Have: make([]int, 4), Bulk: &wire.Bulk{ID: uint32(id)}})
	}
	var sent []*block.Block
	for range 2 {
		r.step(delta)
		for _, m := range r.sent(3, wire.Reply) {
			sent = append(sent, m.Blocks...)
		}
	}
	if !slices.Equal(sent, one[1:3]) {
		t.Errorf("it sent %d of the 2 blocks", len(sent))
	}
}

func TestASponsorAndTheVersionThatItNeedsPassThroughARoomOfOne(t *testing.T) {
	r := limited(t, limits.Limits{Orphans: 1, Versions: 1})
	one := firstRound(r)
	rival := sign(3, 1, core.Genesis(four), tx(1, "rival"))
	sponsor := sign(1, 2, of(one[0], one[1], rival))
	if r.pushFrom(1, one[1], one[3], rival, sponsor); r.Block(sponsor.Ref) == nil || r.fetched(1) != nil {
		t.Errorf("the sponsor is not in the DAG, or it fetched %v", r.fetched(1))
	}
}

func TestAHiddenChainIsFetchedAgainOneWindowAtATime(t *testing.T) {
	l := limits.Limits{Orphans: 4, CatchUpBytes: 16 << 10}
	c := newCluster(t, seven, 25*time.Millisecond, l)
	tip := revealChain(c, 400)
	answerFetches, most := c.stepped, 0
	c.stepped = func(node *member, out *core.Output) {
		answerFetches(node, out)
		asked := map[int]int{}
		for _, s := range out.Sends {
			asked[s.To] += len(s.Message.Refs)
			most = max(most, asked[s.To])
		}
	}
	c.runUntil("the chain is ordered", time.Minute, func() bool { return c.honestHaveOrdered(tip) })
	if window := l.CatchUpBytes / len(tip.Bytes()); most < window/2 || most > window+wire.MaxRefs {
		t.Errorf("a step asked one peer for %d blocks, and %d fit an answer", most, window)
	}
}
