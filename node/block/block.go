// Package block defines the signed blocks of the DAG: their contents, their
// one encoding, their signatures and the rules that make them valid.
package block

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// The limits of a block.
const (
	MaxMessage = 64 << 10 // bytes in one message
	MaxPayload = 1 << 20  // bytes in all messages together
	MaxTxs     = 8192
	MaxParents = 2 * committee.MaxSize // a valid block has at most n
	MaxRound   = 1 << 48
	// MaxSize bounds the encoding of any block within the other limits.
	MaxSize = headerSize + MaxParents*RefSize + MaxTxs*txHeaderSize + MaxPayload + SignatureSize
)

// Digest is the SHA-256 of a block without its signature. The zero Digest
// stands for no block.
type Digest [sha256.Size]byte

// nameBytes is how much of a digest a history shows. A prefix in hex sorts as
// the whole digest does, which the tie rule needs.
const nameBytes = 12

// String returns the digest as a history shows it.
func (d Digest) String() string { return hex.EncodeToString(d[:nameBytes]) }

// Ref names a block. It carries the author and round so that most validity
// rules can be checked before any parent has arrived.
type Ref struct {
	Round  int
	Author int
	Digest Digest
}

// Compare orders blocks by round, then author, then digest.
func Compare(a, b Ref) int {
	if c := cmp.Or(cmp.Compare(a.Round, b.Round), cmp.Compare(a.Author, b.Author)); c != 0 {
		return c
	}
	return bytes.Compare(a.Digest[:], b.Digest[:])
}

// Tx is a message with the sequence number under which its author broadcast it.
type Tx struct {
	ID      uint64
	Payload []byte
}

// Draft is a block that is not signed yet.
type Draft struct {
	Author  int
	Round   int
	Parents []Ref
	Txs     []Tx
}

// Block is a signed block, valid or not. It never changes once made.
type Block struct {
	Ref
	Parents []Ref
	Txs     []Tx

	encoded []byte
	name    string
}

// Genesis returns author's block of round 0. It has no signature: every
// validator makes all of them for itself.
func Genesis(author int) *Block { return seal(Draft{Author: author}) }

// Name is the digest as a history shows it.
func (b *Block) Name() string { return b.name }

// Bytes returns the encoding. The caller must not change it.
func (b *Block) Bytes() []byte { return b.encoded }

// Header returns b without its messages and its encoding. It stands in for a block
// that is on disk, and cannot be sent or stored.
func (b *Block) Header() *Block { return &Block{Ref: b.Ref, Parents: b.Parents, name: b.name} }

// Vote returns the leader block of the previous round that b cites, or the zero
// Digest if it cites none.
func (b *Block) Vote(c committee.Committee) Digest {
	if round := b.Round - 1; round >= 1 {
		leader := c.Leader(round)
		for i := range b.Parents {
			if p := &b.Parents[i]; p.Author == leader && p.Round == round {
				return p.Digest
			}
		}
	}
	return Digest{}
}
