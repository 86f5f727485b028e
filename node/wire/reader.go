package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
)

// ErrMalformed marks bytes that no honest validator sends.
var ErrMalformed = errors.New("malformed frame")

// prefixSize is the width of the length that starts a frame.
const prefixSize = 4

// BlockDecoder gives what block.Decode does, and like it keeps no part of data.
type BlockDecoder func(data []byte) (*block.Block, error)

// Reader reads frames from a stream, holding at most one at a time.
type Reader struct {
	From io.Reader
	// DecodeBlock, if set, replaces block.Decode.
	DecodeBlock BlockDecoder

	frame []byte // what has arrived of the next frame
}

// Read returns the next message. After ErrMalformed the stream is unusable. After
// an error of From it is not: the next Read goes on where this one stopped. The end
// of From is io.EOF between two frames, and io.ErrUnexpectedEOF inside one.
func (r *Reader) Read() (Message, error) {
	if err := r.fill(prefixSize); err != nil {
		return Message{}, err
	}
	size := binary.BigEndian.Uint32(r.frame)
	if size > MaxFrame {
		return Message{}, fmt.Errorf("%w: %d bytes, and the limit is %d", ErrMalformed, size, MaxFrame)
	}
	if err := r.fill(prefixSize + int(size)); err != nil {
		return Message{}, err
	}
	if r.DecodeBlock == nil {
		r.DecodeBlock = block.Decode
	}
	m, err := decode(r.frame[prefixSize:], r.DecodeBlock)
	r.frame = r.frame[:0]
	if err != nil {
		return Message{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return m, nil
}

// fill reads until the first size bytes of the frame have arrived.
func (r *Reader) fill(size int) error {
	arrived := len(r.frame)
	if arrived >= size {
		return nil
	}
	r.frame = slices.Grow(r.frame, size-arrived)
	n, err := io.ReadFull(r.From, r.frame[arrived:size])
	r.frame = r.frame[:arrived+n]
	if errors.Is(err, io.EOF) && arrived > 0 {
		return io.ErrUnexpectedEOF
	}
	return err
}
