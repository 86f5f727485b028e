package core

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/commit"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
	"github.com/finwhale-bft/finwhale/node/internal/synchronizer"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// ErrInconsistent marks an archive that contradicts itself.
var ErrInconsistent = errors.New("the store is corrupt")

// Genesis returns the blocks of round 0, which every DAG starts with.
func Genesis(c committee.Committee) []*block.Block { return dag.Genesis(c) }

// New returns the validator whose past is in archive, which is empty on a first
// start. It reads only the window, so its time does not grow with the history.
func New(config Config, archive Archive) (*Core, error) {
	if config.Window <= 0 {
		config.Window = DefaultWindow
	}
	if err := config.Limits.Check(); err != nil {
		return nil, fmt.Errorf("limits: %w", err)
	}
	config.Limits = config.Limits.WithDefaults()
	n := config.Committee.Size()
	c := &Core{Config: config, state: archive.State(), usage: usage{reported: map[limits.Kind]bool{}}}
	c.archive = meteredArchive{Archive: archive, meter: &c.usage.meter}
	c.out = Output{Wake: Never, Events: make([]Event, 0, 2*n), Sends: make([]Send, 0, 2*n)}
	c.state.Delivered = append(make([]uint64, 0, n), c.state.Delivered...)[:n]
	for _, tx := range archive.Pending() {
		c.mempool.add(tx)
	}

	latest := make([]block.Ref, n)
	for author, genesis := range dag.Genesis(c.Committee) {
		latest[author] = genesis.Ref
		if ref, ok := archive.Latest(author); ok {
			latest[author] = ref
		}
	}
	c.pace = pacemaker{own: latest[c.Self], cited: make([]int, n), createdAt: -c.MinRound}
	floor := c.floor(c.pace.own.Round)
	c.dag = dag.New(c.Committee, c.archive, floor, latest)
	c.decider = commit.NewDecider(c.Committee, c.dag, c.state.Slots+1)
	c.peers = synchronizer.New(synchronizer.Config{
		Committee: c.Committee, Self: c.Self, Verifier: c.Verifier,
		Limits: c.Limits, Timeout: c.timeout(), Meter: &c.usage.meter,
	}, protocol{c}, c.dag, c.archive)
	c.out.Events = append(c.out.Events, Event{Type: history.Start, Round: floor})
	return c, c.restoreWindow(floor)
}

func (c *Core) restoreWindow(floor int) error {
	var refs []block.Ref
	for author := range c.Committee.Size() {
		refs = append(refs, c.archive.Refs(author, floor, math.MaxInt)...)
	}
	slices.SortFunc(refs, block.Compare)
	for _, ref := range refs {
		b := c.archive.Block(ref)
		if b == nil || !c.dag.Restore(b) {
			return fmt.Errorf("%w: block %s of validator %d in round %d, or one of its parents, is missing", ErrInconsistent, ref.Digest, ref.Author, ref.Round)
		}
		c.decider.Touch(b.Round)
		// The events must not keep a tree of versions in memory either.
		if c.dag.ShedRivals(); c.Propose == nil {
			b = c.dag.Vertex(&ref).Block
		}
		c.out.Events = append(c.out.Events, Event{Type: history.Accept, Block: b})
	}
	return nil
}

// joined reports whether it is safe to sign and to give out ids. A disk that was
// wiped or rolled back looks like any other, so after each start a validator asks
// its peers for its last block, and waits until it has that block again.
func (c *Core) joined() bool {
	heardEnough := c.peers.Answered().Len() >= c.Committee.ParentQuorum()-1
	hasLastBlock := c.pace.own.Round >= c.peers.LastSigned()
	return heardEnough && (hasLastBlock || c.Propose != nil)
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
