package history

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/zstd"
)

const flushAt = 64 << 10

// Writer is a Sink that saves a history. It is not safe for concurrent use.
type Writer struct {
	file *os.File
	out  io.WriteCloser // the file, or a compressor in front of it
	buf  []byte
	err  error
}

// Create starts a history at path, which must not exist. A name that ends in
// ".zst" is compressed. A header with no Format gets the current one.
func Create(path string, h Header) (*Writer, error) {
	if h.Format == 0 {
		h.Format = Format
	}
	line, err := encodeHeader(h)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return nil, err
	}
	w := &Writer{file: file, out: file, buf: line}
	if strings.HasSuffix(path, ".zst") {
		w.out, err = zstd.NewWriter(file, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
		if err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
	w.flush()
	return w, nil
}

// Record adds e. After a failed write it does nothing, and Close says why.
func (w *Writer) Record(e *Event) {
	if w.buf = Append(w.buf, e); len(w.buf) >= flushAt {
		w.flush()
	}
}

func (w *Writer) flush() {
	if w.err == nil {
		_, w.err = w.out.Write(w.buf)
	}
	w.buf = w.buf[:0]
}

// Close completes the file and returns the first error in writing it. Calling
// it again returns the same.
func (w *Writer) Close() error {
	if w.file == nil {
		return w.err
	}
	w.flush()
	if w.out != w.file {
		w.err = errors.Join(w.err, w.out.Close())
	}
	w.err = errors.Join(w.err, w.file.Close())
	w.file = nil
	return w.err
}
