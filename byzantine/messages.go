package byzantine

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// An Answerer is a Behavior that also decides on the answers to its peers' requests.
type Answerer interface {
	// Answer reports whether the validator may send m, a page or the reply to a
	// fetch. To answer late or falsely, return false and use SendMessage.
	Answer(v *Validator, to int, m wire.Message) bool
}

// SendMessage sends any message of the protocol, whether or not it is true or was
// asked for. It must be within the limits of a frame; SendRaw takes the others.
func (v *Validator) SendMessage(m wire.Message, to ...int) {
	if err := checkMessage(&m); err != nil {
		panic(err)
	}
	m.Blocks, m.Refs, m.Have = slices.Clone(m.Blocks), slices.Clone(m.Refs), slices.Clone(m.Have)
	for _, peer := range to {
		v.send(core.Send{To: peer, Message: m})
	}
	if !slices.ContainsFunc(to, func(peer int) bool { return peer != v.Self }) {
		return
	}
	switch {
	case m.Kind == wire.Push:
		for _, b := range m.Blocks {
			v.recordSend(b, to)
		}
	case isAnswer(m.Kind):
		v.journal.act(actLie, nil, func() string { return fmt.Sprintf("an answer of its own with %d blocks, to %v", len(m.Blocks), to) })
	default:
		v.journal.act(actRequest, nil, func() string { return fmt.Sprintf("to %v", to) })
	}
}

// push sends blocks in order, in as few messages as they fit.
func (v *Validator) push(blocks []*block.Block, to []int) {
	for len(blocks) > 0 {
		n := wire.Fit(blocks)
		v.SendMessage(wire.Message{Kind: wire.Push, Blocks: blocks[:n]}, to...)
		blocks = blocks[n:]
	}
}

// greedyTerms makes a request ask for as much as any peer would give.
func (v *Validator) greedyTerms() *wire.Bulk {
	return &wire.Bulk{ID: v.Rand.Uint32(), Until: block.MaxRound, Blocks: math.MaxInt32, Bytes: math.MaxInt32}
}

func isAnswer(kind wire.Kind) bool { return kind == wire.Page || kind == wire.Reply }

// checkMessage refuses what a peer could not decode, so that a behavior does the
// same on the simulator as on a real connection.
func checkMessage(m *wire.Message) error {
	outOfRange := func(round int) bool { return round < 0 || round > block.MaxRound }
	switch {
	case m.Kind == wire.Note:
		return errors.New("notes are sent with Tell")
	case len(m.Blocks) > wire.MaxBlocks:
		return fmt.Errorf("a message may have %d blocks, not %d", wire.MaxBlocks, len(m.Blocks))
	case len(m.Refs) > wire.MaxRefs:
		return fmt.Errorf("a message may ask for %d blocks, not %d", wire.MaxRefs, len(m.Refs))
	case len(m.Have) > committee.MaxSize:
		return fmt.Errorf("a message may list %d rounds, not %d", committee.MaxSize, len(m.Have))
	case m.Bulk != nil && outOfRange(m.Bulk.Until), slices.ContainsFunc(m.Have, outOfRange),
		slices.ContainsFunc(m.Refs, func(ref block.Ref) bool { return outOfRange(ref.Round) }):
		return fmt.Errorf("a round must be from 0 to %d", block.MaxRound)
	case slices.ContainsFunc(m.Refs, func(ref block.Ref) bool { return ref.Author < 0 || ref.Author >= committee.MaxSize }):
		return fmt.Errorf("an author must be from 0 to %d", committee.MaxSize-1)
	case m.Size() > wire.MaxFrame:
		return fmt.Errorf("a message may have %d bytes, not %d", wire.MaxFrame, m.Size())
	}
	return nil
}

// inventRef returns a reference to a block that does not exist.
func (v *Validator) inventRef(author, round int) block.Ref {
	ref := block.Ref{Author: author, Round: round}
	binary.BigEndian.PutUint64(ref.Digest[:], v.Rand.Uint64())
	return ref
}
