// Package historytest makes correct histories for tests and benchmarks to break.
// Its validators move in step on a network where every link takes Link, so each
// slot commits by the fast rule after exactly two links.
package historytest

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// Link is the delay of every link, and so the length of a round.
const Link = 50 * time.Millisecond

// Cluster describes a history.
type Cluster struct {
	F, P   int
	Rounds int
	// Load is the number of messages in each block, but for the last rounds.
	Load int
}

// Header returns a header as the harness writes it, with a delta of two links.
func (c Cluster) Header() history.Header {
	return history.Header{Format: history.Format, F: c.F, P: c.P, DeltaMS: 100, GraceMS: 500,
		Backend: "sim", Scenario: "steady", Seed: 7, Build: "test", LinkDelayMS: 50}
}

// At returns when the blocks of a round are created.
func At(round int) time.Duration { return time.Duration(round-1) * Link }

// Digest returns the digest of a validator's block.
func Digest(round, author int) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d/%d", round, author))
	return hex.EncodeToString(sum[:])
}

// Payload returns the payload of a message.
func Payload(author int, id uint64) string {
	return history.Hash(fmt.Appendf(nil, "%d/%d", author, id))
}

// Events is a Sink that keeps its events.
type Events []history.Event

// Record appends e.
func (s *Events) Record(e *history.Event) { *s = append(*s, *e) }

// Events returns the whole history.
func (c Cluster) Events() Events {
	var events Events
	c.Play(&events)
	return events
}

// Save writes a history to a new file.
func Save(path string, h history.Header, events Events) error {
	w, err := history.Create(path, h)
	if err != nil {
		return err
	}
	for i := range events {
		w.Record(&events[i])
	}
	return w.Close()
}

// Play gives sink the history.
func (c Cluster) Play(sink history.Sink) {
	p := player{Cluster: c, sink: sink, n: c.Header().N()}
	p.emit(history.Event{Type: history.GST})
	var older, previous []string
	for v := range p.n {
		previous = append(previous, Digest(0, v))
		p.emit(history.Event{Type: history.Block, Digest: previous[v], Author: v})
		p.emit(history.Event{Type: history.Start, Node: v})
		p.emit(history.Event{Type: history.Memory, Node: v, Bytes: 20 << 20})
	}
	for round := 1; round <= c.Rounds; round++ {
		p.now = At(round)
		current := make([]string, p.n)
		for v := range p.n {
			current[v] = Digest(round, v)
			p.step(v, round, current[v], previous, older)
		}
		if round > 2 {
			p.deliver(round - 2)
		}
		older, previous = previous, current
	}
	p.now += Link / 2
	p.emit(history.Event{Type: history.End})
}

type player struct {
	Cluster
	sink  history.Sink
	n     int
	now   time.Duration
	index uint64
	event history.Event
}

func (p *player) emit(e history.Event) {
	p.event, p.event.T = e, p.now
	p.sink.Record(&p.event)
}

func (p *player) txs(round, author int) (txs []history.Tx) {
	for i := 0; i < p.Load && round >= 1 && round <= p.Rounds-3; i++ {
		id := uint64((round-1)*p.Load + i + 1)
		txs = append(txs, history.Tx{ID: id, Payload: Payload(author, id)})
	}
	return txs
}

// Op returns the operation that submits a message.
func Op(author int, id uint64) uint64 { return id*history.MaxValidators + uint64(author) }

func (p *player) step(v, round int, digest string, previous, older []string) {
	txs := p.txs(round, v)
	for _, tx := range txs {
		p.emit(history.Event{Type: history.Invoke, Op: Op(v, tx.ID), Node: v, Payload: tx.Payload})
		p.emit(history.Event{Type: history.OK, Op: Op(v, tx.ID), Node: v, ID: tx.ID})
	}
	for author, parent := range previous {
		if author != v && round > 1 {
			p.emit(history.Event{Type: history.Accept, Node: v, Digest: parent})
		}
	}
	p.emit(history.Event{Type: history.Block, Digest: digest, Author: v, Round: round, Parents: slices.Clone(previous), Txs: txs})
	p.emit(history.Event{Type: history.Accept, Node: v, Digest: digest, Kind: "C1"})
	if slot := round - 2; slot >= 1 {
		p.emit(history.Event{Type: history.Decide, Node: v, Round: slot, Rule: history.Fast, Digest: older[slot%p.n]})
	}
}

// deliver reads what a slot orders: the rest of the round before, then its leader block.
func (p *player) deliver(slot int) {
	block := func(round, author int) {
		for _, tx := range p.txs(round, author) {
			for v := range p.n {
				p.emit(history.Event{Type: history.Deliver, Node: v, Index: p.index, Author: author, ID: tx.ID, Payload: tx.Payload})
			}
			p.index++
		}
	}
	for author := range p.n {
		if author != (slot-1)%p.n {
			block(slot-1, author)
		}
	}
	block(slot, slot%p.n)
}
