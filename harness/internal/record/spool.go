package record

import (
	"bufio"
	"errors"
	"os"

	"github.com/finwhale-bft/finwhale/history"
)

// Spool writes the harness's own trace.
type Spool struct {
	file *os.File
	out  *bufio.Writer
}

// NewSpool creates the file.
func NewSpool(path string) (*Spool, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &Spool{file: file, out: bufio.NewWriterSize(file, 256<<10)}, nil
}

// Record appends e. Close reports a failure.
func (s *Spool) Record(e *history.Event) {
	_, _ = s.out.Write(history.Append(s.out.AvailableBuffer(), e))
}

// Close returns the first error of any write.
func (s *Spool) Close() error { return errors.Join(s.out.Flush(), s.file.Close()) }
