package core

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// pageInterval is the least time between two pages for one peer. It bounds the
// disk reads that a peer can cause.
const pageInterval = 5 * time.Millisecond

// peer is what this validator owes to another, and awaits from it.
type peer struct {
	reconnected bool // ask it for a page at once
	ahead       bool // ask it for a page in its turn
	asked       bool // a page is on its way
	fetching    []block.Ref

	wants      []int // its Sync that is not answered yet
	nextAnswer time.Duration

	orphans, orphanBytes int
	reports              int
}

// catchUp takes pages from one peer at a time, in turn, so that a long history
// is sent once and no one peer can hold it up.
type catchUp struct {
	peer     int
	deadline time.Duration // when to stop waiting for that peer
	answered committee.Set
	// signed is the highest round for which a peer has shown this validator's block.
	signed int
}

// Connected implements Machine. Requests or their answers may have been lost, so
// all are made again.
func (c *Core) Connected(to int) {
	c.open()
	p := &c.peers[to]
	p.reconnected, p.fetching = true, nil
	c.orphans.changed = len(c.orphans.list) > 0
}

func (c *Core) requestSyncs(now time.Duration) {
	var have []int
	ask := func(to int) {
		if have == nil {
			have = make([]int, len(c.peers))
			for author := range have {
				have[author] = c.dag.Latest(author).Round
			}
		}
		p := &c.peers[to]
		p.reconnected, p.ahead, p.asked = false, false, true
		c.send(to, wire.Message{Kind: wire.Sync, Have: have})
	}
	anyAhead := false
	for to := range c.peers {
		if c.peers[to].reconnected {
			ask(to)
		}
		anyAhead = anyAhead || c.peers[to].ahead
	}
	for i := 1; anyAhead && i <= len(c.peers); i++ {
		to := (c.catchUp.peer + i) % len(c.peers)
		if p := &c.peers[to]; !p.ahead || p.asked {
			continue
		}
		if c.peers[c.catchUp.peer].asked && now < c.catchUp.deadline {
			c.wakeAt(c.catchUp.deadline)
			return
		}
		ask(to)
		c.catchUp.peer, c.catchUp.deadline = to, now+c.timeout()
		c.wakeAt(c.catchUp.deadline)
		return
	}
}

func (c *Core) receivePage(from int, m *wire.Message) {
	p := &c.peers[from]
	p.asked, p.ahead = false, p.ahead || m.More
	c.catchUp.answered.Add(from)
	if b := m.Yours; b != nil && b.Author == c.Self && b.Round > c.catchUp.signed && b.SignedByAuthor(c.Verifier) {
		c.catchUp.signed = b.Round
	}
	c.receiveBlocks(from, m.Blocks)
}

// joined reports whether it is safe to sign and to give out ids. A disk that was
// wiped or rolled back looks like any other, so after each start a validator asks
// its peers for its last block, and waits until it has that block again.
func (c *Core) joined() bool {
	return c.catchUp.answered.Len() >= c.Committee.ParentQuorum()-1 &&
		(c.pace.own.Round >= c.catchUp.signed || c.Propose != nil)
}

// adopt takes back an own block that the disk had forgotten. Under a Propose
// hook, such a block is a deliberate second version instead.
func (c *Core) adopt(b *block.Block) {
	if c.Propose != nil || b.Round <= c.pace.own.Round {
		return
	}
	c.pace.own, c.pace.entered = b.Ref, false
	if len(b.Txs) > 0 {
		c.state.Submitted = max(c.state.Submitted, b.Txs[len(b.Txs)-1].ID)
		c.out.Writes.State = &c.state
	}
}

func (c *Core) receiveSync(from int, have []int) {
	if len(have) == len(c.peers) {
		c.peers[from].wants = have
	}
}

func (c *Core) answerSyncs(now time.Duration) {
	for to := range c.peers {
		switch p := &c.peers[to]; {
		case p.wants == nil:
		case now < p.nextAnswer:
			c.wakeAt(p.nextAnswer)
		default:
			c.send(to, c.page(to, p.wants))
			p.wants, p.nextAnswer = nil, now+pageInterval
		}
	}
}

// page returns the oldest blocks that are newer than have. It leaves out those of
// this step, which the broadcast of history sends.
func (c *Core) page(to int, have []int) wire.Message {
	m := wire.Message{Kind: wire.Page}
	var refs []block.Ref
	share, last := wire.MaxBlocks/len(have), block.MaxRound
	for author, round := range have {
		latest := c.dag.Latest(author)
		if latest.Round <= round {
			continue
		}
		if author == to {
			m.Yours = c.dag.Block(latest)
		}
		newer := c.archive.Refs(author, round+1, share)
		if len(newer) == share {
			// Later rounds of the other authors would lack these parents.
			last, m.More = min(last, newer[share-1].Round), true
		}
		refs = append(refs, newer...)
	}
	slices.SortFunc(refs, block.Compare)
	size := 0
	for _, ref := range refs {
		if ref.Round > last || size >= wire.MaxBatch {
			m.More = true
			break
		}
		b := c.dag.Block(ref)
		m.Blocks, size = append(m.Blocks, b), size+len(b.Bytes())
	}
	return m
}
