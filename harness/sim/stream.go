package sim

import (
	"errors"
	"io"

	"github.com/finwhale-bft/finwhale/node/wire"
)

// sampleEvery says how often an ordinary push goes through the real encoder and
// reader. If all did, hashing their blocks again would be most of a run's time.
const sampleEvery = 64

// stream is the bytes of one connection, as the real reader gets them: in short
// reads, and with nothing to read between two frames.
type stream struct {
	reader wire.Reader
	unread []byte
	piece  int // the most that the next read returns
	slice  int // the link's limit on a piece, or 0
	// tainted says that raw bytes were sent. They may end inside a frame, which then
	// swallows the start of the next, so every later frame must be read too.
	tainted bool
}

// Read doubles its pieces, so that a frame's first fields are split and a large one
// is still cheap.
func (s *stream) Read(to []byte) (int, error) {
	if len(s.unread) == 0 {
		return 0, io.EOF
	}
	if s.slice > 0 {
		s.piece = min(s.piece, s.slice)
	}
	n := copy(to[:min(len(to), s.piece)], s.unread)
	s.unread, s.piece = s.unread[n:], min(2*s.piece, wire.MaxFrame)
	return n, nil
}

// greetingFrames is about how many frames open a link in a fresh cluster. They are the
// same in every run.
const greetingFrames = 3

// needsReader reports whether a chunk goes through the real reader. All do but
// ordinary pushes and the greeting, of which a sample does.
func (l *link) needsReader(c *chunk) bool {
	m := &c.message
	atLimit := c.size >= wire.MaxBatch || len(m.Blocks) >= wire.MaxBlocks
	synchronizes := m.Kind != wire.Push && l.count.Chunks > greetingFrames
	if c.raw != nil || synchronizes || atLimit || l.Slice > 0 || l.stream != nil && l.stream.tainted {
		return true
	}
	// The offset spreads the sample over the frames of all links and seeds.
	offset := l.world.spec.Seed + uint64(l.From*len(l.world.validators)+l.To)
	return (uint64(l.count.Chunks)+offset)%sampleEvery == 0
}

func (l *link) deliver(c *chunk) {
	if !l.needsReader(c) {
		l.to.receive(l.From, &c.message)
		return
	}
	if l.stream == nil {
		l.stream = &stream{}
		l.stream.reader.From = l.stream
	}
	s := l.stream
	s.unread, s.piece, s.slice = l.encode(c), 1+int(l.count.Chunks%5), l.Slice
	s.tainted = s.tainted || c.raw != nil
	l.readFrames(s)
}

func (l *link) encode(c *chunk) []byte {
	if c.raw != nil {
		return c.raw
	}
	defer l.from.crashOnPanic()
	l.world.frame = c.message.Append(l.world.frame[:0])
	return l.world.frame
}

func (l *link) readFrames(s *stream) {
	defer l.to.crashOnPanic()
	for {
		m, err := s.reader.Read()
		if errors.Is(err, wire.ErrMalformed) {
			l.close(0)
		}
		if err != nil {
			return
		}
		l.to.receive(l.From, &m)
	}
}
