package history

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/klauspost/compress/zstd"
)

// MaxLine is the length in bytes of the longest line that a Reader accepts.
const MaxLine = 64 << 20

// maxTime keeps sums of times far from overflow. It is about 73 years, so that
// a history stamped with Unix time can still be read.
const maxTime = 1 << 61

// ErrCut takes the place of io.EOF when a history stops in mid-line.
var ErrCut = errors.New("the last line is cut")

// Reader reads a saved history.
type Reader struct {
	Header Header

	path    string
	file    *os.File
	zstd    *zstd.Decoder
	in      *bufio.Reader
	long    []byte // holds a line that does not fit in's buffer
	line    int
	last    time.Duration
	stopped error // why the input ended, once it has
}

// Open opens a history, compressed or not, and reads its header.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{path: path, file: file}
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
		case !e.Type.known():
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

// At prefixes err with the file and the line that was read last.
func (r *Reader) At(err error) error {
	return fmt.Errorf("%s: line %d: %w", r.path, r.line, err)
}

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

// Close releases the file.
func (r *Reader) Close() error {
	if r.zstd != nil {
		r.zstd.Close()
	}
	return r.file.Close()
}
