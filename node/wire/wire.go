// Package wire defines the messages between validators and their framing.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/crypto/cryptobyte"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// The limits of a message.
const (
	MaxBlocks = 1024
	// MaxBatch is the size at which a sender stops adding blocks to a message.
	MaxBatch = 1 << 20
	MaxRefs  = 16
	MaxNote  = 64 << 10
	// MaxFrame leaves room for the block that crosses MaxBatch, and for Yours.
	MaxFrame = MaxBatch + 2*block.MaxSize + 8*MaxBlocks
)

// Kind says what a message asks or tells.
type Kind uint8

// The kinds of message, with the fields that each uses.
const (
	Push  Kind = iota + 1 // Blocks: history that the receiver may lack
	Fetch                 // Refs: send me these
	Reply                 // Blocks: the answer to a Fetch
	Sync                  // Have: send me what is newer than this
	Page                  // Blocks, More, Yours: the answer to a Sync
	Note                  // Data: honest validators ignore it
)

// Message is one message. Neither side changes it after it is sent.
type Message struct {
	Kind Kind
	// More says that the sender of a Page holds newer blocks still.
	More bool
	// Blocks lists parents before their children, except in a bulk Reply.
	Blocks []*block.Block
	Refs   []block.Ref
	// Have is the highest round that the sender holds of each author.
	Have []int
	// Yours is the last block that the receiver signed, if its Sync showed that
	// it has forgotten it.
	Yours *block.Block
	// Bulk, if set, takes the place of Data in any message but a Note.
	Bulk *Bulk
	Data []byte
}

// Size is the length of m's frame:
//
//	length:4 kind:1 more:1 {length:3 block}*:4 {ref}*:2 {round:8}*:2 yours:3 data:3
//
// where ":k" after a list or string is the width of its length in bytes.
func (m *Message) Size() int {
	size := 4 + 2 + 4 + m.blocksSize() + 2 + len(m.Refs)*block.RefSize + 2 + 8*len(m.Have) + 3 + 3 + m.dataSize()
	if m.Yours != nil {
		size += len(m.Yours.Bytes())
	}
	return size
}

func (m *Message) blocksSize() (size int) {
	for _, b := range m.Blocks {
		size += 3 + len(b.Bytes())
	}
	return size
}

// Append appends m's frame to out.
func (m *Message) Append(out []byte) []byte {
	be, size := binary.BigEndian, m.Size()
	var more byte
	if m.More {
		more = 1
	}
	out = append(be.AppendUint32(slices.Grow(out, size), uint32(size-prefixSize)), byte(m.Kind), more)

	out = be.AppendUint32(out, uint32(m.blocksSize()))
	for _, b := range m.Blocks {
		out = appendBytes(out, b.Bytes())
	}
	out = be.AppendUint16(out, uint16(len(m.Refs)*block.RefSize))
	for _, ref := range m.Refs {
		out = ref.Append(out)
	}
	out = be.AppendUint16(out, uint16(8*len(m.Have)))
	for _, round := range m.Have {
		out = be.AppendUint64(out, uint64(round))
	}
	var yours []byte
	if m.Yours != nil {
		yours = m.Yours.Bytes()
	}
	return appendBytes(appendBytes(out, yours), m.data())
}

// appendBytes appends data after its length in three bytes.
func appendBytes(out, data []byte) []byte {
	n := len(data)
	return append(append(out, byte(n>>16), byte(n>>8), byte(n)), data...)
}

func decode(in cryptobyte.String, decodeBlock BlockDecoder) (m Message, err error) {
	var (
		more                            uint8
		blocksSize                      uint32
		blocks, refs, have, yours, data cryptobyte.String
	)
	if !in.ReadUint8((*uint8)(&m.Kind)) || !in.ReadUint8(&more) ||
		!in.ReadUint32(&blocksSize) || !in.ReadBytes((*[]byte)(&blocks), int(blocksSize)) ||
		!in.ReadUint16LengthPrefixed(&refs) || !in.ReadUint16LengthPrefixed(&have) ||
		!in.ReadUint24LengthPrefixed(&yours) || !in.ReadUint24LengthPrefixed(&data) || !in.Empty() ||
		len(refs)%block.RefSize != 0 || len(have)%8 != 0 {
		return m, errors.New("its lengths do not add up")
	}
	if m.Kind < Push || m.Kind > Note || more > 1 {
		return m, fmt.Errorf("unknown kind %d or flag %d", m.Kind, more)
	}
	if len(refs) > MaxRefs*block.RefSize || len(have) > 8*committee.MaxSize || len(data) > MaxNote {
		return m, errors.New("a list is over its limit")
	}
	m.More = more == 1
	if m.Kind != Note {
		m.Bulk = decodeBulk(data)
	}
	if m.Bulk == nil {
		m.Data = append([]byte(nil), data...)
	}
	for ref := range slices.Chunk(refs, block.RefSize) {
		m.Refs = append(m.Refs, block.DecodeRef([block.RefSize]byte(ref)))
	}
	for round := uint64(0); have.ReadUint64(&round); {
		if round > block.MaxRound {
			return m, fmt.Errorf("round %d is out of range", round)
		}
		m.Have = append(m.Have, int(round))
	}
	if !yours.Empty() {
		if m.Yours, err = block.Decode(yours); err != nil {
			return m, err
		}
	}
	m.Blocks, err = decodeBlocks(blocks, decodeBlock)
	return m, err
}

func decodeBlocks(in cryptobyte.String, decodeBlock BlockDecoder) ([]*block.Block, error) {
	var blocks []*block.Block
	for !in.Empty() {
		var encoded cryptobyte.String
		if !in.ReadUint24LengthPrefixed(&encoded) || len(blocks) == MaxBlocks {
			return nil, fmt.Errorf("its list of blocks is cut short or longer than %d", MaxBlocks)
		}
		b, err := decodeBlock(encoded)
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, b)
	}
	return blocks, nil
}

// Fit returns how many of blocks, from the first, go into one message.
func Fit(blocks []*block.Block) int {
	size := 0
	for i, b := range blocks {
		if size >= MaxBatch || i == MaxBlocks {
			return i
		}
		size += len(b.Bytes())
	}
	return len(blocks)
}
