package history

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"time"

	"github.com/klauspost/compress/zstd"
)

// MaxLine is the length in bytes of the longest line that a Reader accepts.
const MaxLine = 64 << 20

// DefaultMaxSize is the size in bytes, once decompressed, of the largest history
// that a Reader accepts unless it is told otherwise.
const DefaultMaxSize = 4 << 30

// leastLineSize is what a shorter line counts towards the size of a history.
// The time to read one then has a bound, however short its lines are.
const leastLineSize = 100

// The limits on what a Reader keeps about events of unknown types.
const (
	maxUnknownTypes = 32
	maxUnknownName  = 64 // bytes
)

// otherTypes stands in Reader.Unknown for the types beyond maxUnknownTypes.
const otherTypes = "(others)"

// ErrTooLarge marks a history that exceeds the Reader's limit on size.
var ErrTooLarge = errors.New("the history is too large")

// maxTime keeps sums of times far from overflow. It is about 73 years, so that
// a history stamped with Unix time can still be read.
const maxTime = 1 << 61

// ErrCut takes the place of io.EOF when a history stops in mid-line.
var ErrCut = errors.New("the last line is cut")

// Reader reads a saved history.
type Reader struct {
	Header Header

	ctx     context.Context
	path    string
	file    *os.File
	zstd    *zstd.Decoder
	in      *bufio.Reader
	long    []byte // holds a line that does not fit in's buffer
	line    int
	size    int64
	maxSize int64
	unknown map[string]int
	last    time.Duration
	stopped error // why the input ended, once it has
}

// Open opens a history, compressed or not, and reads its header.
func Open(path string) (*Reader, error) { return OpenContext(context.Background(), path, 0) }

// OpenContext is Open for a Reader that stops when ctx ends, and that accepts a
// history of up to maxSize bytes. Zero means DefaultMaxSize.
func OpenContext(ctx context.Context, path string, maxSize int64) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{ctx: ctx, path: path, file: file, maxSize: cmp.Or(maxSize, DefaultMaxSize)}
	if err := r.start(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Reader) start() (err error) {
	raw := bufio.NewReader(r.file)
	var in io.Reader = raw
	if magic, _ := raw.Peek(4); string(magic) == "\x28\xb5\x2f\xfd" {
		r.zstd, err = zstd.NewReader(raw, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		if err != nil {
			return fmt.Errorf("%s: %w", r.path, err)
		}
		in = r.zstd
	}
	r.in = bufio.NewReaderSize(Text(in), 256<<10)
	line, err := r.readLine()
	if errors.Is(err, io.EOF) || errors.Is(err, ErrCut) {
		return fmt.Errorf("%s: the history is empty", r.path)
	} else if err != nil {
		return err
	}
	if r.Header, err = decodeHeader(line); err != nil {
		return r.At(err)
	}
	return nil
}

// Next reads the next event of a known type. At the end it returns io.EOF or
// ErrCut. Any other error names the file, the line and the cause.
func (r *Reader) Next(e *Event) error {
	for {
		line, err := r.readLine()
		if err != nil {
			return err
		}
		switch err := Decode(line, e); {
		case err != nil && r.stopped != nil && errors.Is(err, errSyntax):
			return ErrCut
		case err != nil:
			return r.At(err)
		case e.Type == headerType:
			return r.At(errors.New("a second header; a file holds one history"))
		case !e.Type.Known():
			r.countUnknown(e.Type)
			continue
		case e.T < 0 || e.T > maxTime:
			return r.At(fmt.Errorf("t is %d; it counts nanoseconds from the start of the run", e.T))
		case e.T < r.last:
			return r.At(fmt.Errorf("t goes back from %d to %d; events must be in order of t", r.last, e.T))
		}
		r.last = e.T
		return nil
	}
}

// Unknown counts the events so far that Next passed over, by their type.
func (r *Reader) Unknown() map[string]int { return maps.Clone(r.unknown) }

func (r *Reader) countUnknown(t Type) {
	name := string(t[:min(len(t), maxUnknownName)])
	if _, seen := r.unknown[name]; !seen && len(r.unknown) >= maxUnknownTypes {
		name = otherTypes
	}
	if r.unknown == nil {
		r.unknown = map[string]int{}
	}
	r.unknown[name]++
}

// At prefixes err with the file and the line that was read last.
func (r *Reader) At(err error) error {
	return fmt.Errorf("%s: line %d: %w", r.path, r.line, err)
}

// Line returns the number of the line that was read last.
func (r *Reader) Line() int { return r.line }

// readLine returns the next line that is not blank.
func (r *Reader) readLine() ([]byte, error) {
	for r.stopped == nil {
		r.line++
		line, err := r.in.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			r.long = append(r.long[:0], line...)
			for errors.Is(err, bufio.ErrBufferFull) && len(r.long) <= MaxLine {
				line, err = r.in.ReadSlice('\n')
				r.long = append(r.long, line...)
			}
			line = r.long
		}
		if err := r.charge(len(line)); err != nil {
			return nil, err
		}
		switch {
		case len(line) > MaxLine:
			return nil, r.At(fmt.Errorf("longer than the limit of %d MiB", MaxLine>>20))
		case err == nil:
		case errors.Is(err, io.EOF):
			r.stopped = io.EOF
		case errors.Is(err, io.ErrUnexpectedEOF):
			r.stopped = ErrCut
		default:
			return nil, r.At(err)
		}
		if len(bytes.TrimSpace(line)) > 0 {
			return line, nil
		}
	}
	return nil, r.stopped
}

// charge adds a line to the size of the history, and says if reading must stop.
func (r *Reader) charge(length int) error {
	const bytesBetweenLooks = 1 << 20 // at the context
	before := r.size
	if length > 0 {
		r.size += int64(max(length, leastLineSize))
	}
	if r.size > r.maxSize {
		return r.At(fmt.Errorf("%w: the limit is %d MiB once decompressed, with a line counted as at least %d bytes; --max-size raises it",
			ErrTooLarge, r.maxSize>>20, leastLineSize))
	}
	if r.size/bytesBetweenLooks != before/bytesBetweenLooks {
		return r.ctx.Err()
	}
	return nil
}

// Close releases the file.
func (r *Reader) Close() error {
	if r.zstd != nil {
		r.zstd.Close()
	}
	return r.file.Close()
}
