package member

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// journal notes what a power cut would leave of each file, because kill -9 keeps the
// page cache and so by itself proves nothing about fsync. Each line is
//
//	NAME LENGTH [OFFSET COUNT]
//
// and the last line for a name holds. The file would be LENGTH bytes long. In a
// recycled file, COUNT bytes from OFFSET are overwritten and not synced. Their old
// contents are in an undo file, named as the journal is, with ".NAME" added.
type journal struct {
	file *os.File // nil if nothing is noted
}

func createJournal(path string) (*journal, error) {
	if path == os.DevNull {
		return &journal{}, nil
	}
	// Opening a database syncs all that it keeps, so an earlier journal is void.
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o644)
	return &journal{file}, err
}

func undoPath(journal, name string) string { return journal + "." + name }

// fileRecord follows one file from when it is created or recycled.
type fileRecord struct {
	journal   *os.File
	name      string
	oldLength int64 // of a recycled file
	written   int64
	durable   int64 // the part of written that is synced
	undo      *os.File
	buffer    []byte
}

func (j *journal) record(name string, oldLength int64) *fileRecord {
	return &fileRecord{journal: j.file, name: name, oldLength: oldLength}
}

// writing must come before each write of size bytes. It saves those that the write
// will overwrite.
func (r *fileRecord) writing(file io.ReaderAt, size int) (err error) {
	start := r.written
	r.written += int64(size)
	end := min(r.written, r.oldLength)
	if start >= end || r.journal == nil {
		return nil
	}
	if r.undo == nil {
		if r.undo, err = os.Create(undoPath(r.journal.Name(), r.name)); err != nil {
			return err
		}
	}
	r.buffer = slices.Grow(r.buffer[:0], int(end-start))[:end-start]
	if _, err := file.ReadAt(r.buffer, start); err != nil {
		return err
	}
	if _, err := r.undo.WriteAt(r.buffer, start-r.durable); err != nil {
		return err
	}
	_, err = fmt.Fprintf(r.journal, "%s %d %d %d\n", r.name, r.oldLength, r.durable, end-r.durable)
	return err
}

// synced notes that all that was written is durable.
func (r *fileRecord) synced() error {
	if r.durable = r.written; r.journal == nil {
		return nil
	}
	_, err := fmt.Fprintf(r.journal, "%s %d\n", r.name, max(r.durable, r.oldLength))
	return err
}

// close removes the undo file, unless it is still needed.
func (r *fileRecord) close() error {
	switch {
	case r.undo == nil:
		return nil
	case r.durable < r.written:
		return r.undo.Close()
	}
	return errors.Join(r.undo.Close(), os.Remove(r.undo.Name()))
}

// remains is one line of a journal.
type remains struct{ length, offset, overwritten int64 }

func readJournal(path string) (map[string]remains, error) {
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	files := map[string]remains{}
	for line := range strings.Lines(string(text)) {
		var name string
		var r remains
		fields, _ := fmt.Sscan(line, &name, &r.length, &r.offset, &r.overwritten)
		if whole := strings.HasSuffix(line, "\n"); whole && fields >= 2 {
			files[name] = r
		}
	}
	return files, nil
}

// LoseUnsynced takes each file of a stopped validator back to what it had synced,
// as a power cut may, and returns the bytes lost.
func LoseUnsynced(dataDir, journal string) (lost int64, err error) {
	files, err := readJournal(journal)
	if err != nil {
		return 0, err
	}
	if _, err := os.Stat(dataDir); errors.Is(err, fs.ErrNotExist) { // it was wiped
		return 0, nil
	}
	err = filepath.WalkDir(dataDir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		r, tracked := files[entry.Name()]
		if !tracked {
			return nil
		}
		bytes, err := r.restore(path, undoPath(journal, entry.Name()))
		lost += bytes
		return err
	})
	return lost, err
}

func (r remains) restore(path, undoPath string) (lost int64, err error) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	if r.overwritten > 0 {
		undo, err := os.Open(undoPath)
		if err != nil {
			return 0, err
		}
		defer undo.Close()
		if lost, err = io.CopyN(io.NewOffsetWriter(file, r.offset), undo, r.overwritten); err != nil {
			return lost, err
		}
	}
	info, err := file.Stat()
	if err != nil || info.Size() <= r.length {
		return lost, err
	}
	return lost + info.Size() - r.length, file.Truncate(r.length)
}
