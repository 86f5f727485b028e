package record

import (
	"bytes"
	"os"

	"github.com/finwhale-bft/finwhale/history"
)

// Tail follows a trace while it is written. It passes over what it cannot read,
// since Merge reads the same bytes and reports them.
type Tail struct {
	Trace  Trace
	file   *os.File
	offset int64 // just after a newline, so a restart may cut or complete a torn line
	buf    []byte
}

// Poll shows f the next whole lines, blocks without their Txs. It reports
// whether more may be waiting.
func (t *Tail) Poll(f func(*history.Event)) (more bool) {
	if t.file == nil {
		file, err := os.Open(t.Trace.Path)
		if err != nil {
			return false
		}
		t.file, t.buf = file, make([]byte, 256<<10)
	}
	n, _ := t.file.ReadAt(t.buf, t.offset)
	whole := bytes.LastIndexByte(t.buf[:n], '\n') + 1
	more = n == len(t.buf)
	if more && whole == 0 {
		if len(t.buf) < maxLine {
			t.buf = make([]byte, 2*len(t.buf))
		} else {
			t.offset += int64(n)
		}
		return true
	}
	t.offset += int64(whole)
	var e history.Event
	for line := range bytes.Lines(t.buf[:whole]) {
		e = history.Event{}
		if history.Decode(withoutTxs(line[:len(line)-1]), &e) != nil {
			continue
		}
		if admitted, _ := t.Trace.Owner.admit(&e); admitted {
			e.T = max(0, e.T-t.Trace.Zero)
			f(&e)
		}
	}
	return more
}

// Close releases the file.
func (t *Tail) Close() {
	if t.file != nil {
		t.file.Close()
	}
}
