// Package synchronizer gets blocks from a validator's peers, and gives them its
// own. The paper assumes reliable links and polite peers; this package makes up
// for both, with pages of history, fetches, a room for orphans, and limits for
// each peer. It is as pure as the core that drives it.
package synchronizer

import (
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/internal/dag"
	"github.com/finwhale-bft/finwhale/node/internal/work"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// Validator is the protocol, as its synchronizer sees it.
type Validator interface {
	// Admit adds a peer's block to the DAG, or says why it is invalid. The block
	// is signed by its author, and its parents are in the DAG.
	Admit(v *dag.Vertex) block.Defect
	// Refused records that a block was dropped.
	Refused(b *block.Block, defect block.Defect)
	// Reached records that a limit held something back.
	Reached(limit limits.Kind)
	Send(to int, m wire.Message)
	// WakeAt asks for a step at time t, or sooner.
	WakeAt(t time.Duration)
}

// Archive lists the blocks that earlier steps stored.
type Archive interface {
	// Refs returns up to limit of author's blocks from round up, by round and digest.
	Refs(author, round, limit int) []block.Ref
}

// Config is the fixed part of a Synchronizer.
type Config struct {
	Committee committee.Committee
	Self      int
	Verifier  block.Verifier
	// Timeout is how long to wait for a peer before asking another.
	Timeout time.Duration
	// Limits has a value in every field.
	Limits limits.Limits
	Meter  *work.Meter
}

// Synchronizer is one validator's dealings with its peers. It reads the DAG, and
// adds to it only through the Validator.
type Synchronizer struct {
	Config
	validator Validator
	dag       *dag.DAG
	archive   Archive

	peers   []peer
	orphans orphans
	catchUp catchUp
	// fresh is the vertices accepted since history was last broadcast.
	fresh []*dag.Vertex
}

// peer is what this validator owes to another, and awaits from it. Each part
// belongs to the file that defines its type.
type peer struct {
	pages    peerPages
	fetches  peerFetches
	room     peerRoom
	refusals peerRefusals
	usage    Usage
}

// New returns the synchronizer of a validator that has heard from nobody yet.
func New(config Config, validator Validator, d *dag.DAG, archive Archive) *Synchronizer {
	return &Synchronizer{
		Config: config, validator: validator, dag: d, archive: archive,
		peers: make([]peer, config.Committee.Size()),
	}
}

// Connected notes a new connection to or from a peer. Requests or their answers
// may have been lost with the old one, so all are made again.
func (s *Synchronizer) Connected(peer int) {
	s.requestPageAgain(peer)
	s.fetchAgain(peer)
}

// Receive takes a peer's message.
func (s *Synchronizer) Receive(from int, m *wire.Message) {
	defer s.chargeSince(from, s.Meter.Total)
	s.Meter.Add(work.PerMessage)
	switch m.Kind {
	case wire.Push, wire.Reply:
		s.receiveBlocks(from, m.Blocks)
	case wire.Fetch:
		s.answerFetch(from, m.Refs)
	case wire.Sync:
		s.receiveSync(from, m.Have)
	case wire.Page:
		s.receivePage(from, m)
	}
}

// Created takes a block that the validator has made and added to the DAG.
func (s *Synchronizer) Created(v *dag.Vertex) {
	s.accepted(v)
	s.admitOrphans()
}

// Step sends the answers and the requests that are due.
func (s *Synchronizer) Step(now time.Duration) {
	s.answerSyncs(now)
	s.requestSyncs(now)
	s.fetchMissing()
}

// emptied keeps a slice's space but not the blocks that it points to.
func emptied[T any](s []T) []T {
	clear(s)
	return s[:0]
}
