package core_test

import (
	"slices"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/memstore"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// cluster is a committee of real cores on links with one delay.
type cluster struct {
	t       testing.TB
	members committee.Committee
	delay   time.Duration
	now     time.Duration
	nodes   []*member
	// tamper, if set, may change what a core sends, or return false to drop it.
	tamper func(from, to int, m *wire.Message) bool
	// stepped, if set, follows each step.
	stepped func(*member, *core.Output)
}

type member struct {
	*core.Core // nil while it is down
	config     core.Config
	disk       *memstore.Store
	wake       time.Duration
	links      [][]inFlight // to it, by sender
	// committedAt is when its commit sequence last grew, and halt the longest pause in that.
	committedAt, halt time.Duration
}

type inFlight struct {
	wire.Message
	due time.Duration
}

// newCluster returns a committee of which nobody runs yet. Delta is four delays.
func newCluster(t testing.TB, members committee.Committee, delay time.Duration, l limits.Limits) *cluster {
	c := &cluster{t: t, members: members, delay: delay}
	for id := range members.Size() {
		c.nodes = append(c.nodes, &member{
			config: core.Config{Committee: members, Self: id, Signer: key(id), Verifier: key(0), Delta: 4 * delay, Limits: l},
			disk:   memstore.New(members), links: make([][]inFlight, members.Size()),
		})
	}
	return c
}

func (c *cluster) start(ids ...int) {
	for _, id := range ids {
		node := c.nodes[id]
		var err error
		if node.Core, err = core.New(node.config, node.disk); err != nil {
			c.t.Fatal(err)
		}
		node.wake, node.committedAt = c.now, c.now
		for peer, other := range c.nodes {
			if peer != id && other.Core != nil {
				c.reconnect(id, peer)
			}
		}
	}
}

// startFirst starts the validators from 0 to count-1.
func (c *cluster) startFirst(count int) {
	for id := range count {
		c.start(id)
	}
}

// reconnect loses what is in flight between two running validators.
func (c *cluster) reconnect(a, b int) {
	for _, ends := range [][2]int{{a, b}, {b, a}} {
		node := c.nodes[ends[0]]
		node.links[ends[1]], node.wake = nil, c.now
		node.Connected(ends[1])
	}
}

func (c *cluster) crash(id int) {
	node := c.nodes[id]
	node.Core = nil
	node.disk.Restore(node.disk.Synced())
}

func (c *cluster) send(from, to int, m wire.Message) {
	if node := c.nodes[to]; node.Core != nil {
		node.links[from] = append(node.links[from], inFlight{m, c.now + c.delay})
	}
}

func (c *cluster) push(from, to int, blocks []*block.Block) {
	for len(blocks) > 0 {
		n := wire.Fit(blocks)
		c.send(from, to, wire.Message{Kind: wire.Push, Blocks: blocks[:n]})
		blocks = blocks[n:]
	}
}

// runFor lets time pass, in ticks of a fifth of a delay.
func (c *cluster) runFor(d time.Duration) {
	for end := c.now + d; c.now < end; c.now += c.delay / 5 {
		for _, node := range c.nodes {
			for steps := 0; node.Core != nil && (c.deliver(node) || node.wake <= c.now); steps++ {
				if steps == 1<<20 {
					c.t.Fatalf("validator %d takes steps without end at %v", node.Self, c.now)
				}
				c.step(node)
			}
		}
	}
}

// runUntil returns how long it took until the condition held.
func (c *cluster) runUntil(what string, limit time.Duration, holds func() bool) time.Duration {
	c.t.Helper()
	began := c.now
	for ; !holds(); c.runFor(c.delay) {
		if c.now-began > limit {
			c.t.Fatalf("not within %v: %s", limit, what)
		}
	}
	return c.now - began
}

// deliver gives a validator what is due, as a driver does, and reports whether there was any.
func (c *cluster) deliver(node *member) (some bool) {
	for from := range node.links {
		for link := &node.links[from]; len(*link) > 0 && (*link)[0].due <= c.now && !node.Status().Backlogged.Has(from); {
			node.Receive(from, &(*link)[0].Message)
			*link, some = (*link)[1:], true
		}
	}
	return some
}

func (c *cluster) step(node *member) {
	slots := node.Status().NextSlot
	out := node.Step(c.now)
	node.disk.Apply(&out.Writes)
	node.wake, node.halt = out.Wake, max(node.halt, c.now-node.committedAt)
	if node.Status().NextSlot > slots {
		node.committedAt = c.now
	}
	for _, s := range out.Sends {
		if c.tamper == nil || c.tamper(node.Self, s.To, &s.Message) {
			c.send(node.Self, s.To, s.Message)
		}
	}
	if c.stepped != nil {
		c.stepped(node, out)
	}
}

// level reports whether a validator signs and commits about where validator 0 does.
func (c *cluster) level(id int) bool {
	its, others := c.nodes[id].Status(), c.nodes[0].Status()
	return its.Round+2 >= others.Round && its.NextSlot+2 >= others.NextSlot
}

// firstVersions returns a stored block of a round for each of the first count authors that has one.
func (node *member) firstVersions(round, count int) (blocks []*block.Block) {
	if round == 0 {
		return slices.Clone(core.Genesis(node.Committee)[:count])
	}
	for author := range count {
		if refs := node.disk.Refs(author, round, 1); len(refs) == 1 && refs[0].Round == round {
			blocks = append(blocks, node.disk.Block(refs[0]))
		}
	}
	return blocks
}
