package checks

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/slab"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// Propagation names the check that, while the harness vouches for the links and
// the host, an honest block soon enters every honest DAG.
const Propagation = "propagation"

// A block can wait for ancestors that an attacker hid. The receiver gets a fixed
// time to find a peer that has them, and then a time for each batch that it takes in.
const (
	fixedDeltas     = 10
	perFaultyDeltas = 4 // it may ask each of f silent peers first
	perBatchDeltas  = 4
	// A batch is this many blocks or bytes. With a lowered limit it is one block.
	batchBlocks = 256
	batchBytes  = 1 << 20
)

type propagation struct {
	findings
	run *view.Run
	// batches holds how many each validator has accepted.
	batches []float64
	// rounds holds the state at the first honest block of each round, from round 1.
	rounds []roundStart
	arena  slab.Arena[float64]
	// late holds what took too long, until it is known whether the links were fast.
	late []lateBlock
}

type roundStart struct {
	batches []float64
	// level are the validators that were not catching up, which is for Recovery to judge.
	level dag.Set
}

type lateBlock struct {
	node      int
	block     *dag.Block
	allowed   time.Duration
	arrivedAt time.Duration // or view.Never
}

func newPropagation(run *view.Run) property {
	c := &propagation{run: run, batches: make([]float64, len(run.Validators))}
	if run.Header.HostWatched {
		run.On.Accepted.Add(c.accepted)
		run.On.Creating.Add(c.creating)
		run.On.Arriving.Add(func(v *view.Validator, b *dag.Block) { c.noteIfLate(v.ID, b, run.Now) })
	}
	return c
}

func (c *propagation) accepted(v *view.Validator, b *dag.Block) {
	blocks := 1.0 / batchBlocks
	if c.run.Header.Limits.Lowered {
		blocks = 1
	}
	c.batches[v.ID] += blocks + float64(b.Bytes)/batchBytes
}

func (c *propagation) creating(_ *view.Validator, created view.Creation) {
	for len(c.rounds) < created.Block.Round {
		var start roundStart
		if c.run.GST != view.Never {
			start.batches = c.arena.Make(len(c.batches))
			copy(start.batches, c.batches)
			for id := range c.run.Honest.All() {
				if c.run.Validators[id].Lagging == nil {
					start.level |= dag.Only(id)
				}
			}
		}
		c.rounds = append(c.rounds, start)
	}
}

func (c *propagation) noteIfLate(node int, b *dag.Block, arrivedAt time.Duration) {
	run := c.run
	if b.Round > len(c.rounds) || !c.rounds[b.Round-1].level.Has(node) {
		return
	}
	batches := c.batches[node] - c.rounds[b.Round-1].batches[node]
	deltas := float64(fixedDeltas+perFaultyDeltas*run.DAG.F) + perBatchDeltas*batches
	if allowed := deltas * float64(run.Delta); float64(min(arrivedAt, run.Now)-b.Seen) > allowed {
		c.late = append(c.late, lateBlock{node, b, time.Duration(allowed), arrivedAt})
	}
}

func (c *propagation) conclude() (Status, string) {
	run := c.run
	if !run.Header.HostWatched || !run.LinksMeasured() {
		return Omitted, ""
	}
	for round := run.GSTRound + 1; round <= run.Rounds; round++ {
		for b := range run.DAG.Round(round) {
			if !run.Honest.Has(b.Author) {
				continue
			}
			for node := range (run.Honest &^ b.Accepted).All() {
				c.noteIfLate(node, b, view.Never)
			}
		}
	}
	for _, l := range c.late {
		if allowed := (view.Span{From: l.block.Seen, To: l.block.Seen + l.allowed}); run.Undisturbed(allowed) {
			c.fail(absence, allowed.To, l.violation)
		}
	}
	return Holds, "on fast links, honest blocks reach every validator soon"
}

func (l lateBlock) violation() *Violation {
	accepted := "never accepted"
	if l.arrivedAt != view.Never {
		accepted = "accepted at " + seconds(l.arrivedAt)
	}
	return violated("validator %d takes too long to accept an honest block on fast links", l.node).
		at(l.block.Round, l.node, l.block.Author).
		line("block %s was created at %s and %s", describe(l.block), seconds(l.block.Seen), accepted).
		line("%s is allowed, which includes fetching all that it accepted meanwhile", seconds(l.allowed))
}
