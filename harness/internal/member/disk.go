package member

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// faultyDisk is the real file system with two additions. It can be full. And it
// notes in a journal how much of each file is synced, because kill -9 keeps the
// page cache and so by itself proves nothing about fsync.
type faultyDisk struct {
	vfs.FS
	journal *os.File
	full    atomic.Bool
}

func newFaultyDisk(journalPath string) (*faultyDisk, error) {
	// Opening a database syncs all that it keeps, so an earlier journal is void.
	journal, err := os.OpenFile(journalPath, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o644)
	return &faultyDisk{FS: vfs.Default, journal: journal}, err
}

func (d *faultyDisk) Create(path string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := d.FS.Create(path, category)
	if err != nil {
		return nil, err
	}
	f := &trackedFile{File: file, disk: d, path: path}
	return f, f.note(0)
}

// ReuseForWrite starts the file anew, so that its length is all that was written.
func (d *faultyDisk) ReuseForWrite(old, path string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if err := d.Remove(old); err != nil {
		return nil, err
	}
	return d.Create(path, category)
}

type trackedFile struct {
	vfs.File
	disk    *faultyDisk
	path    string
	written atomic.Int64
}

func (f *trackedFile) Write(data []byte) (int, error) {
	if f.disk.full.Load() {
		return 0, &fs.PathError{Op: "write", Path: f.path, Err: syscall.ENOSPC}
	}
	n, err := f.File.Write(data)
	f.written.Add(int64(n))
	return n, err
}

func (f *trackedFile) Sync() error     { return f.sync(f.File.Sync) }
func (f *trackedFile) SyncData() error { return f.sync(f.File.SyncData) }

func (f *trackedFile) sync(call func() error) error {
	length := f.written.Load()
	if err := call(); err != nil {
		return err
	}
	return f.note(length)
}

func (f *trackedFile) note(synced int64) error {
	_, err := fmt.Fprintf(f.disk.journal, "%s %d\n", filepath.Base(f.path), synced)
	return err
}

// LoseUnsynced cuts each file of a stopped validator back to what it had synced,
// as a power cut may, and returns the bytes lost.
func LoseUnsynced(dataDir, journal string) (lost int64, err error) {
	text, err := os.ReadFile(journal)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return 0, err
	}
	synced := map[string]int64{}
	for line := range strings.Lines(string(text)) {
		var name string
		var length int64
		if _, err := fmt.Sscanf(line, "%s %d\n", &name, &length); err == nil && strings.HasSuffix(line, "\n") {
			synced[name] = length
		}
	}
	err = filepath.WalkDir(dataDir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		length, tracked := synced[entry.Name()]
		info, err := entry.Info()
		if err != nil || !tracked || info.Size() <= length {
			return err
		}
		lost += info.Size() - length
		return os.Truncate(path, length)
	})
	if errors.Is(err, fs.ErrNotExist) { // it was wiped
		err = nil
	}
	return lost, err
}
