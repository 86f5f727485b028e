// Package synchronizer gets blocks from a validator's peers, and gives them its
// own. The paper assumes reliable links and polite peers; this package makes up
// for both. It is as pure as the core that drives it.
//
// Its invariant: whatever f allies send, the memory that they take is bounded, the
// work that they cause is at most linear in the bytes that they sent, each peer
// gets a bounded share of a step, and every block of an honest peer gets in, so
// that commits go on. docs/synchronization.md shows how the parts keep it.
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
	Ordered(ref block.Ref) bool
}

// Config is the fixed part of a Synchronizer.
type Config struct {
	Committee committee.Committee
	Self      int
	Verifier  block.Verifier
	// Timeout is the longest round trip after GST.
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

	peers      []peer
	backlogged committee.Set
	chains     chains
	orphans    orphans
	catchUp    catchUp
	history    history
	requests   uint32 // the ID of the last bulk request
}

// peer is what this validator owes to another, and awaits from it. Each part
// belongs to the file that defines its type.
type peer struct {
	inbox    peerInbox
	room     peerRoom
	fetches  peerFetches
	pages    peerPages
	answers  peerAnswers
	refusals peerRefusals
	usage    Usage
}

// New returns the synchronizer of a validator that has heard from nobody yet.
func New(config Config, validator Validator, d *dag.DAG, archive Archive) *Synchronizer {
	n := config.Committee.Size()
	return &Synchronizer{
		Config: config, validator: validator, dag: d, archive: archive,
		peers: make([]peer, n), chains: chains{sponsors: make([]block.Ref, n)},
	}
}

// Connected notes a new connection to or from a peer. Requests or their answers
// may have been lost with the old one, so all are made again.
func (s *Synchronizer) Connected(peer int) {
	s.greetAgain(peer)
	s.fetchAgain(peer)
}

// Created takes a block that the validator has made and added to the DAG.
func (s *Synchronizer) Created(v *dag.Vertex) {
	s.accepted(v)
	s.admitOrphans()
}

// BeginStep takes in what waited for a step of its own.
func (s *Synchronizer) BeginStep() {
	s.readBacklogs()
	s.readSpan()
}

// EndStep sends the answers and the requests that are due.
func (s *Synchronizer) EndStep(now time.Duration) {
	s.dropStaleOrphans()
	s.answer(now)
	s.fetchMissing()
	s.requestPages(now)
	s.renewShares(now)
}

// have describes the DAG to a peer: the highest round of each author.
func (s *Synchronizer) have() []int {
	have := make([]int, len(s.peers))
	for author := range have {
		have[author] = s.dag.Latest(author).Round
	}
	return have
}

// maxBulkBlocks bounds the blocks in the answer to one bulk request.
const maxBulkBlocks = 4 * wire.MaxBlocks

// newBulk returns the terms of a new request for up to so many blocks.
func (s *Synchronizer) newBulk(blocks int) *wire.Bulk {
	s.requests++
	return &wire.Bulk{ID: s.requests, Blocks: blocks, Bytes: s.Limits.BulkBytes()}
}

// emptied keeps a slice's space but not the blocks that it points to.
func emptied[T any](s []T) []T {
	clear(s)
	return s[:0]
}
