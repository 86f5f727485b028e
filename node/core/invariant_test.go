package core_test

import (
	"fmt"
	"math/rand/v2"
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

const (
	// workPerByte bounds the work for a byte of blocks: a signature and a few
	// lookups for each block of about 250 bytes.
	workPerByte = 600 * time.Nanosecond
	// workPerRequest bounds the answer to one request, in these runs.
	workPerRequest = 20 * time.Millisecond
	// workBeyondShare is what a step may add to a peer's share: one frame of answers,
	// and the orphans that its last block lets in.
	workBeyondShare = 15 * time.Millisecond
)

// The synchronizer's invariant, under seeded attacks and seeded limits.
func TestWhateverAlliesSendMemoryAndWorkAreBoundedAndCommitsGoOn(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			members, l := []committee.Committee{four, seven}[seed%2], drawLimits(random)
			c := newCluster(t, members, 25*time.Millisecond, l)
			g := newGang(c, random)
			c.stepped = g.checkStep(l)
			c.startFirst(members.Size())
			for range 40 {
				g.attack()
				g.disturb()
				c.runFor(100 * time.Millisecond)
			}

			// The attacks go on, and every honest block still gets in and is ordered everywhere.
			var latest []block.Ref
			for id, node := range c.nodes[:g.honest] {
				ref, _ := node.disk.Latest(id)
				latest = append(latest, ref)
			}
			target := c.nodes[0].Status().Highest + 20
			c.runUntil("commits go on", 30*time.Second, func() bool {
				if random.IntN(4) == 0 {
					g.attack()
				}
				return !slices.ContainsFunc(c.nodes[:g.honest], func(node *member) bool {
					unordered := func(ref block.Ref) bool { return !node.disk.Ordered(ref) }
					return node.Status().NextSlot < target || slices.ContainsFunc(latest, unordered)
				})
			})
		})
	}
}

// drawLimits leaves each limit at its default, or sets it near its least value.
func drawLimits(random *rand.Rand) (l limits.Limits) {
	for _, k := range limits.All() {
		if random.IntN(3) == 0 {
			l.Set(k, k.Info().Least<<random.IntN(3))
		}
	}
	return l
}

// gang is the last f validators. Each has a core, whose messages it alters, and
// sends more on its own.
type gang struct {
	*cluster
	random *rand.Rand
	honest int // how many; they are the first
	made   int
	// tip is a hidden block for the next block of an ally to cite.
	tip *block.Block
	// allowed is the work that each ally's messages so far may cause, by victim and ally.
	allowed [][]time.Duration
}

func newGang(c *cluster, random *rand.Rand) *gang {
	n := c.members.Size()
	g := &gang{cluster: c, random: random, honest: n - c.members.F}
	for range n {
		g.allowed = append(g.allowed, make([]time.Duration, n))
	}
	for _, ally := range c.nodes[g.honest:] {
		ally.config.Limits = limits.Limits{}
		ally.config.Propose = func(d block.Draft) *block.Block { return g.propose(ally, d) }
	}
	c.tamper = func(from, to int, m *wire.Message) bool {
		if from < g.honest || to >= g.honest {
			return true
		}
		if random.IntN(4) == 0 {
			m.Blocks = slices.DeleteFunc(slices.Clone(m.Blocks), func(*block.Block) bool { return random.IntN(2) == 0 })
		}
		g.account(from, to, m)
		return random.IntN(16) > 0
	}
	return g
}

func (g *gang) account(from, to int, m *wire.Message) {
	g.allowed[to][from] += time.Duration(m.Size()) * workPerByte
	if m.Kind == wire.Fetch || m.Kind == wire.Sync {
		g.allowed[to][from] += workPerRequest
	}
}

func (g *gang) checkStep(l limits.Limits) func(*member, *core.Output) {
	mostHeld, mostChecks := l.MostHeld(), l.MostStepChecks(g.members)
	before := map[*core.Core][]core.PeerUsage{}
	return func(node *member, _ *core.Output) {
		if node.Self >= g.honest {
			return
		}
		usage, previous := node.Usage(), before[node.Core]
		before[node.Core] = usage.Peers
		orphans := node.Status().Orphans
		if usage.PeerHeld > mostHeld || orphans > len(g.nodes)*node.Limits.Orphans || usage.StepChecks > mostChecks {
			g.t.Fatalf("validator %d has %d orphans, and uses %+v under %+v", node.Self, orphans, usage, l)
		}
		for peer, now := range usage.Peers {
			if previous != nil && now.Work-previous[peer].Work > l.Share()+workBeyondShare {
				g.t.Fatalf("peer %d takes %v of a step of validator %d", peer, now.Work-previous[peer].Work, node.Self)
			}
			if peer >= g.honest && now.Work > g.allowed[node.Self][peer] {
				g.t.Fatalf("ally %d causes %v of work, and its bytes allow %v", peer, now.Work, g.allowed[node.Self][peer])
			}
		}
	}
}

// propose cites the hidden tip if that is valid.
func (g *gang) propose(ally *member, d block.Draft) *block.Block {
	if tip := g.tip; tip != nil && tip.Round < d.Round {
		citing := d
		citing.Parents = slices.DeleteFunc(slices.Clone(d.Parents), func(p block.Ref) bool { return p.Author == tip.Author })
		citing.Parents = append(citing.Parents, tip.Ref)
		if b := block.Sign(citing, key(d.Author)); ally.Check(b) == nil {
			return b
		}
	}
	return block.Sign(d, key(d.Author))
}

// disturb now and then resets a connection, or restarts an honest validator.
func (g *gang) disturb() {
	switch id := g.random.IntN(g.honest); g.random.IntN(20) {
	case 0:
		g.reconnect(id, (id+1)%len(g.nodes))
	case 1:
		g.crash(id)
		g.start(id)
	}
}

func (g *gang) attack() {
	ally, victim := g.nodes[g.honest+g.random.IntN(g.members.F)], g.random.IntN(g.honest)
	round, count := ally.Status().Highest, 1<<g.random.IntN(10)
	send := func(m wire.Message) {
		g.account(ally.Self, victim, &m)
		g.send(ally.Self, victim, m)
	}
	var blocks []*block.Block
	switch g.random.IntN(6) {
	case 0: // versions of one round
		for range count {
			blocks = append(blocks, g.chain(ally, round, round)...)
		}
	case 1: // orphans, each the parent of the next
		own := core.Genesis(g.members)[ally.Self]
		for i := range count {
			at := round + 1 + i%20
			parents := of(own)
			for author := range g.honest {
				parents = append(parents, sign(author, at-1, nil))
			}
			if own = g.makeUp(ally.Self, at, parents); i%20 == 19 {
				own = core.Genesis(g.members)[ally.Self]
			}
			blocks = append(blocks, own)
		}
	case 2: // a hidden chain of the last ally, which the others cite
		author := g.nodes[len(g.nodes)-1]
		// Decoys use up the limit on versions of all but the victim.
		for range 3 * g.random.IntN(2) {
			decoy := wire.Message{Kind: wire.Push, Blocks: g.chain(author, 1, round-1)}
			for to := range g.honest {
				if to != victim {
					g.account(author.Self, to, &decoy)
					g.send(author.Self, to, decoy)
				}
			}
		}
		if blocks = g.chain(author, 1, round); len(blocks) > 0 {
			g.tip = blocks[len(blocks)-1]
		}
		for _, node := range g.nodes[g.honest:] {
			node.Receive(node.Self, &wire.Message{Kind: wire.Push, Blocks: blocks})
			node.wake = g.now
		}
		blocks = slices.Clone(blocks[g.random.IntN(len(blocks)+1):])
	case 3: // replays
		blocks = slices.Repeat(ally.firstVersions(g.random.IntN(round+1), 1), count)
		blocks = slices.DeleteFunc(blocks, func(b *block.Block) bool { return b.Round == 0 })
	case 4: // requests
		for range count {
			m := wire.Message{Kind: wire.Sync, Have: make([]int, len(g.nodes))}
			for _, b := range ally.firstVersions(g.random.IntN(round+1), g.honest) {
				m.Refs = append(m.Refs, b.Ref)
			}
			if g.random.IntN(2) == 0 {
				m.Kind = wire.Fetch
			}
			if g.random.IntN(2) == 0 {
				m.Bulk = &wire.Bulk{Until: block.MaxRound, Blocks: 1 << 30, Bytes: 1 << 30}
			}
			send(m)
		}
	case 5: // a boast
		send(wire.Message{Kind: wire.Page, More: true, Have: slices.Repeat([]int{1 << 40}, len(g.nodes)), Bulk: &wire.Bulk{Last: true}})
	}
	if g.random.IntN(2) == 0 {
		slices.Reverse(blocks)
	}
	for len(blocks) > 0 {
		n := wire.Fit(blocks)
		send(wire.Message{Kind: wire.Push, Blocks: blocks[:n]})
		blocks = blocks[n:]
	}
}

// chain signs new versions of an ally's blocks for a range of rounds. It leaves out
// the rounds that the ally leads, where a chain of its own would break rule 5.
func (g *gang) chain(ally *member, first, last int) (chain []*block.Block) {
	own := core.Genesis(g.members)[ally.Self]
	for round := max(first, 1); round <= last; round++ {
		if parents := ally.firstVersions(round-1, g.honest); len(parents) == g.honest && g.members.Leader(round) != ally.Self {
			own = g.makeUp(ally.Self, round, append(parents, own))
			chain = append(chain, own)
		}
	}
	return chain
}

func (g *gang) makeUp(author, round int, parents []*block.Block) *block.Block {
	g.made++
	return sign(author, round, parents, tx(0, fmt.Sprint(g.made, strings.Repeat("x", g.random.IntN(2)*1500))))
}
