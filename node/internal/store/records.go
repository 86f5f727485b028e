package store

import (
	"encoding/binary"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
)

// The first byte of each key. Numbers are big-endian, so keys sort by them.
const (
	blockTable   = 'b' // round, ref → the block; by round, so that new keys do not overlap old tables
	voteTable    = 'v' // ref → its vote; by author, for catch-up
	orderedTable = 'o' // round, ref →
	logTable     = 'l' // first index → ref, positions of duplicates
	pendingTable = 'p' // id → message
	receiptTable = 'r' // the client's key → id, hash
	strayTable   = 's' // id, author →
	stateKey     = 'S' // → core.State
	outboxKey    = 'T' // → number of the write, trace offset, trace lines
)

var be = binary.BigEndian

func numberKey(table byte, n uint64) []byte {
	return be.AppendUint64(append(make([]byte, 0, 9+block.RefSize), table), n)
}

func roundKey(table byte, ref block.Ref) []byte {
	return ref.Append(numberKey(table, uint64(ref.Round)))
}

func voteKey(ref block.Ref) []byte {
	return ref.Append(append(make([]byte, 0, 1+block.RefSize), voteTable))
}

func receiptKey(key string) []byte { return append([]byte{receiptTable}, key...) }

func strayKey(s core.Stray) []byte { return append(numberKey(strayTable, s.ID), byte(s.Author)) }

func encodeState(s *core.State) []byte {
	var out []byte
	for _, n := range append([]uint64{uint64(s.Slots), s.LogLength, s.Submitted, s.Proposed, uint64(s.Straying)}, s.Delivered...) {
		out = be.AppendUint64(out, n)
	}
	return out
}

func decodeState(in []byte) core.State {
	n := make([]uint64, len(in)/8)
	for i := range n {
		n[i] = be.Uint64(in[8*i:])
	}
	return core.State{Slots: int(n[0]), LogLength: n[1], Submitted: n[2], Proposed: n[3], Straying: committee.Set(n[4]), Delivered: n[5:]}
}

func encodeSegment(s core.Segment) []byte {
	out := s.Block.Append(nil)
	for _, position := range s.Skipped {
		out = be.AppendUint16(out, uint16(position))
	}
	return out
}

func decodeSegment(key, in []byte) core.Segment {
	s := core.Segment{Index: be.Uint64(key[1:]), Block: block.DecodeRef([block.RefSize]byte(in))}
	for in = in[block.RefSize:]; len(in) > 0; in = in[2:] {
		s.Skipped = append(s.Skipped, int(be.Uint16(in)))
	}
	return s
}
