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

// scaledDown has each size in bytes at 1/64 of its default, so that half-full
// blocks are cheap to test.
var scaledDown = limits.Limits{BlockBytes: 16 << 10, FrameBytes: 16 << 10, OrphanBytes: 128 << 10, CatchUpBytes: 128 << 10}

// fillHalf has every block of a running cluster half full.
func (c *cluster) fillHalf() {
	half := []core.Submission{{Payload: make([]byte, scaledDown.BlockBytes/2)}}
	c.stepped = func(node *member, _ *core.Output) {
		if status := node.Status(); status.Joined && status.Pending == 0 {
			if _, err := node.Submit(half); err != nil {
				c.t.Fatal(err)
			}
		}
	}
}

// released makes validators treat a bulk request as the first release does, and make none.
func released(validators committee.Set) func(from, to int, m *wire.Message) bool {
	return func(from, to int, m *wire.Message) bool {
		if validators.Has(from) || validators.Has(to) {
			m.Bulk = nil
		}
		return true
	}
}

func TestCatchUpOutrunsHalfFullBlocksWhateverFPeersAnswer(t *testing.T) {
	lies := map[string]func(m *wire.Message) bool{
		"honest":  func(*wire.Message) bool { return true },
		"silent":  func(*wire.Message) bool { return false },
		"empty":   func(m *wire.Message) bool { m.Blocks = nil; return true },
		"endless": func(m *wire.Message) bool { m.Blocks, m.Bulk = nil, &wire.Bulk{ID: m.Bulk.ID}; return true },
		"boastful": func(m *wire.Message) bool {
			m.Blocks, m.More, m.Have = m.Blocks[:min(1, len(m.Blocks))], true, slices.Repeat([]int{1 << 40}, len(m.Have))
			return true
		},
		"gapped": func(m *wire.Message) bool {
			m.Blocks = slices.DeleteFunc(slices.Clone(m.Blocks), func(b *block.Block) bool { return b.Author == 0 })
			return true
		},
	}
	for _, members := range []committee.Committee{four, seven} {
		for name, lie := range lies {
			t.Run(fmt.Sprint(members.Size(), "/", name), func(t *testing.T) {
				const outage = 30 * time.Second
				c, absent := newCluster(t, members, 100*time.Millisecond, scaledDown), members.Size()-1
				c.fillHalf()
				c.tamper = func(from, to int, m *wire.Message) bool {
					if m.Kind != wire.Page || to != absent || c.now < outage {
						return true
					}
					return from < 1 || from > members.F || !c.nodes[absent].Status().Joined || lie(m)
				}
				c.startFirst(members.Size())
				c.runFor(time.Second)
				c.crash(absent)
				c.runFor(outage)
				c.start(absent)
				took := c.runUntil("it is level", outage+5*time.Second, func() bool { return c.level(absent) })
				t.Logf("level after %v", took)
				for peer, usage := range c.nodes[absent].Usage().Peers[:absent] {
					if share := usage.Stored / int64(scaledDown.CatchUpBytes); name == "honest" && share < 3 {
						t.Errorf("peer %d brought only %d bytes", peer, usage.Stored)
					}
				}
			})
		}
	}
}

func TestCatchUpSendsFewBlocksTwiceThoughLinksTakeAllOfDelta(t *testing.T) {
	l := scaledDown
	l.StepShare = 1
	c := newCluster(t, four, 100*time.Millisecond, l)
	c.fillHalf()
	for _, node := range c.nodes {
		node.config.Delta = c.delay
	}
	c.startFirst(3)
	c.runFor(30 * time.Second)
	c.start(3)
	c.runUntil("it is level", 30*time.Second, func() bool { return c.level(3) })
	var served, stored int64
	for peer, usage := range c.nodes[3].Usage().Peers[:3] {
		served, stored = served+c.nodes[peer].Usage().Peers[3].Served, stored+usage.Stored
	}
	if served > stored*5/4 {
		t.Errorf("its peers sent %d bytes, of which it stored %d", served, stored)
	}
}

func TestCatchUpEndsOnceLevel(t *testing.T) {
	c := newCluster(t, four, 100*time.Millisecond, scaledDown)
	c.fillHalf()
	c.startFirst(3)
	c.runFor(10 * time.Second)
	c.start(3)
	c.runFor(10 * time.Second)
	c.tamper = func(from, _ int, m *wire.Message) bool {
		if m.Kind != wire.Push {
			t.Fatalf("validator %d still sends %+v", from, m)
		}
		return true
	}
	if c.runFor(10 * time.Second); !c.level(3) {
		t.Errorf("it is at %+v", c.nodes[3].Status())
	}
}

func TestCatchUpWorksToAndFromPeersThatIgnoreBulkRequests(t *testing.T) {
	for _, old := range []committee.Set{committee.SetOf(0), committee.SetOf(0, 1, 2), committee.SetOf(3)} {
		c := newCluster(t, four, 25*time.Millisecond, limits.Limits{PageBlocks: 64})
		c.tamper = released(old)
		c.startFirst(3)
		c.runFor(20 * time.Second)
		c.start(3)
		c.runUntil(fmt.Sprint("it is level, with released peers ", old.Members()), 5*time.Second, func() bool { return c.level(3) })
	}
}

// countingArchive counts the blocks that are read.
type countingArchive struct {
	core.Archive
	blocks int
}

func (a *countingArchive) Block(ref block.Ref) *block.Block {
	a.blocks++
	return a.Archive.Block(ref)
}

func TestAFollowerThatMayNotSignKeepsFlatMemoryAndRestartTime(t *testing.T) {
	const mostBlocks = 4 * (2*core.DefaultWindow + 8)
	c := newCluster(t, four, 25*time.Millisecond, limits.Limits{})
	follower, cut := c.nodes[3], true
	c.tamper = func(from, to int, _ *wire.Message) bool { return !cut || from != 3 && to != 3 || from == 0 || to == 0 }
	c.stepped = func(node *member, out *core.Output) {
		if held := node.Usage().Blocks; node == follower && held > mostBlocks || len(out.Writes.Blocks) > 600 {
			t.Fatalf("validator %d holds %d blocks, and stores %d in a step", node.Self, held, len(out.Writes.Blocks))
		}
	}
	c.startFirst(4)
	c.runUntil("it follows 1,000 slots", time.Hour, func() bool { return c.nodes[0].Status().NextSlot > 1000 })
	if status := follower.Status(); status.Joined || status.NextSlot < 990 {
		t.Fatalf("it is at %+v", status)
	}
	archive := &countingArchive{Archive: follower.disk}
	if _, err := core.New(follower.config, archive); err != nil || archive.blocks > mostBlocks {
		t.Errorf("a restart reads %d blocks (%v)", archive.blocks, err)
	}

	cut = false
	c.reconnect(3, 1)
	c.reconnect(3, 2)
	c.runUntil("it signs again", time.Second, func() bool { return c.level(3) })
	c.runFor(time.Second)
	if accepted := c.nodes[1].disk.Refs(3, 1, 1000); len(accepted) != 1000 || accepted[999].Round != 1000 {
		t.Errorf("a peer accepted %d of its blocks, and not one in each round", len(accepted))
	}
}
