package main

import (
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
)

// deliveryLog is the lines that GET /v1/log serves. They lie in a file so as not to
// fill memory. The file is written anew at each start, so it needs no sync.
type deliveryLog struct {
	file *os.File
	// Only the application touches these.
	unwritten []byte
	starts    []int64 // of each line, and of the next

	mu        sync.Mutex
	published []int64       // the part of starts that is in the file
	grown     chan struct{} // closed when that grows
}

func newDeliveryLog(dir string) (*deliveryLog, error) {
	file, err := os.Create(filepath.Join(dir, "log.jsonl"))
	return &deliveryLog{file: file, starts: []int64{0}, published: []int64{0}, grown: make(chan struct{})}, err
}

func (l *deliveryLog) append(author uint8, id uint64, payload []byte) {
	index, before := len(l.starts)-1, len(l.unwritten)
	l.unwritten = fmt.Appendf(l.unwritten, `{"index":%d,"author":%d,"id":%d,"payload":"`, index, author, id)
	l.unwritten = append(base64.StdEncoding.AppendEncode(l.unwritten, payload), "\"}\n"...)
	l.starts = append(l.starts, l.starts[index]+int64(len(l.unwritten)-before))
}

// publish shows readers what was appended.
func (l *deliveryLog) publish() error {
	if len(l.unwritten) == 0 {
		return nil
	}
	if _, err := l.file.Write(l.unwritten); err != nil {
		return err
	}
	l.unwritten = l.unwritten[:0]
	l.mu.Lock()
	defer l.mu.Unlock()
	close(l.grown)
	l.published, l.grown = l.starts, make(chan struct{})
	return nil
}

// since returns the lines from an index on, the index after them, and a channel
// that is closed when there are more.
func (l *deliveryLog) since(index uint64) (lines io.Reader, next uint64, grown <-chan struct{}) {
	l.mu.Lock()
	defer l.mu.Unlock()
	length := uint64(len(l.published) - 1)
	from, to := l.published[min(index, length)], l.published[length]
	return io.NewSectionReader(l.file, from, to-from), max(index, length), l.grown
}
