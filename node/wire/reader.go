package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// ErrMalformed marks bytes that no honest validator sends.
var ErrMalformed = errors.New("malformed frame")

// Reader reads frames from a stream, holding at most one at a time.
type Reader struct {
	From   io.Reader
	buffer []byte
}

// Read returns the next message. After an error the stream is unusable.
func (r *Reader) Read() (Message, error) {
	var prefix [4]byte
	if _, err := io.ReadFull(r.From, prefix[:]); err != nil {
		return Message{}, err
	}
	size := int(binary.BigEndian.Uint32(prefix[:]))
	if size > MaxFrame {
		return Message{}, fmt.Errorf("%w: %d bytes, and the limit is %d", ErrMalformed, size, MaxFrame)
	}
	r.buffer = slices.Grow(r.buffer[:0], size)[:size]
	if _, err := io.ReadFull(r.From, r.buffer); err != nil {
		return Message{}, err
	}
	m, err := decode(r.buffer)
	if err != nil {
		return Message{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return m, nil
}
