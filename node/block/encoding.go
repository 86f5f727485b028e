package block

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"golang.org/x/crypto/cryptobyte"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// A block has exactly one encoding, big-endian throughout:
//
//	author:1 round:8 parents:1 txs:2 {author:1 round:8 digest:32}* {id:8 length:3 payload}* signature:64
const (
	headerSize   = 1 + 8 + 1 + 2
	txHeaderSize = 8 + 3

	// RefSize is the length of an encoded Ref.
	RefSize = 1 + 8 + sha256.Size
	// SignatureSize is the length of the signature that ends a block.
	SignatureSize = ed25519.SignatureSize
)

var errTruncated = errors.New("block is cut short")

// CheckLimits says which limit, if any, keeps d from being encoded.
func (d Draft) CheckLimits() error {
	if !inRange(d.Author, d.Round) {
		return fmt.Errorf("author %d or round %d is out of range", d.Author, d.Round)
	}
	if len(d.Parents) > MaxParents || len(d.Txs) > MaxTxs {
		return fmt.Errorf("%d parents and %d messages: the limits are %d and %d", len(d.Parents), len(d.Txs), MaxParents, MaxTxs)
	}
	for _, p := range d.Parents {
		if !inRange(p.Author, p.Round) {
			return fmt.Errorf("a parent's author %d or round %d is out of range", p.Author, p.Round)
		}
	}
	total := 0
	for _, tx := range d.Txs {
		total += len(tx.Payload)
		if len(tx.Payload) > MaxMessage || total > MaxPayload {
			return fmt.Errorf("a message may have %d bytes, and a block's messages %d together", MaxMessage, MaxPayload)
		}
	}
	return nil
}

func inRange(author, round int) bool {
	return author >= 0 && author < committee.MaxSize && round >= 0 && round <= MaxRound
}

// seal encodes d, leaving the signature zero. The block's payloads point into
// its encoding, so that it holds each byte once.
func seal(d Draft) *Block {
	size := headerSize + len(d.Parents)*RefSize + SignatureSize
	for _, tx := range d.Txs {
		size += txHeaderSize + len(tx.Payload)
	}
	b := &Block{Ref: Ref{Author: d.Author, Round: d.Round}, Parents: d.Parents}
	out := append(make([]byte, 0, size), byte(d.Author))
	out = binary.BigEndian.AppendUint64(out, uint64(d.Round))
	out = append(out, byte(len(d.Parents)))
	out = binary.BigEndian.AppendUint16(out, uint16(len(d.Txs)))
	for _, p := range d.Parents {
		out = p.Append(out)
	}
	if len(d.Txs) > 0 {
		b.Txs = make([]Tx, len(d.Txs))
	}
	for i, tx := range d.Txs {
		n := len(tx.Payload)
		out = binary.BigEndian.AppendUint64(out, tx.ID)
		out = append(append(out, byte(n>>16), byte(n>>8), byte(n)), tx.Payload...)
		b.Txs[i] = Tx{ID: tx.ID, Payload: out[len(out)-n : len(out) : len(out)]}
	}
	b.setEncoding(out[:size])
	return b
}

func (b *Block) setEncoding(encoded []byte) {
	b.encoded = encoded
	b.Digest = sha256.Sum256(encoded[:len(encoded)-SignatureSize])
	b.name = b.Digest.String()
}

func (b *Block) signature() []byte { return b.encoded[len(b.encoded)-SignatureSize:] }

// Decode reads one block from a copy of data. It checks the limits, but neither
// the signature nor validity.
func Decode(data []byte) (*Block, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("block of %d bytes: the limit is %d", len(data), MaxSize)
	}
	data = bytes.Clone(data)
	var (
		in              = cryptobyte.String(data)
		author, parents uint8
		round           uint64
		txs             uint16
	)
	if !in.ReadUint8(&author) || !in.ReadUint64(&round) || !in.ReadUint8(&parents) || !in.ReadUint16(&txs) ||
		len(in) < int(parents)*RefSize+int(txs)*txHeaderSize {
		return nil, errTruncated
	}
	d := Draft{Author: int(author), Round: int(round), Parents: make([]Ref, parents), Txs: make([]Tx, txs)}
	for i := range d.Parents {
		d.Parents[i] = DecodeRef([RefSize]byte(in))
		in.Skip(RefSize)
	}
	for i := range d.Txs {
		tx := &d.Txs[i]
		if !in.ReadUint64(&tx.ID) || !in.ReadUint24LengthPrefixed((*cryptobyte.String)(&tx.Payload)) {
			return nil, errTruncated
		}
	}
	if len(in) != SignatureSize {
		return nil, fmt.Errorf("block ends in %d bytes, not in a signature of %d", len(in), SignatureSize)
	}
	if err := d.CheckLimits(); err != nil {
		return nil, err
	}
	b := &Block{Ref: Ref{Author: d.Author, Round: d.Round}, Parents: d.Parents, Txs: d.Txs}
	b.setEncoding(data)
	return b, nil
}

// Append appends the encoding of r to out. Encodings sort by author, then round.
func (r Ref) Append(out []byte) []byte {
	out = binary.BigEndian.AppendUint64(append(out, byte(r.Author)), uint64(r.Round))
	return append(out, r.Digest[:]...)
}

// DecodeRef reads what Append wrote. Its author and round may be out of range.
func DecodeRef(data [RefSize]byte) Ref {
	return Ref{Author: int(data[0]), Round: int(binary.BigEndian.Uint64(data[1:])), Digest: Digest(data[9:])}
}
