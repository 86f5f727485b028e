package member

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// faultyDisk is the real file system with additions. It can be full, slow or hung.
// It passes the trap's points around a sync. And it keeps a journal of what is synced.
type faultyDisk struct {
	vfs.FS
	journal *journal
	trap    *trap
	full    atomic.Bool
	opened  atomic.Bool // the store has finished opening
	// ownBlock says that the latest step holds a new block of the validator's own.
	ownBlock atomic.Bool

	mu      sync.Mutex
	delay   time.Duration
	hung    chan struct{} // closed when syncs may go on; nil while they do not hang
	delayed int64         // syncs that were made to wait
}

func newFaultyDisk(journalPath string, trap *trap) (*faultyDisk, error) {
	journal, err := createJournal(journalPath)
	return &faultyDisk{FS: vfs.Default, journal: journal, trap: trap}, err
}

// setSync makes each sync take delay longer, or hang until the next call. It returns
// how many syncs have been made to wait so far.
func (d *faultyDisk) setSync(delay time.Duration, hang bool) int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.delay = delay
	switch {
	case hang && d.hung == nil:
		d.hung = make(chan struct{})
	case !hang && d.hung != nil:
		close(d.hung)
		d.hung = nil
	}
	return d.delayed
}

// waitToSync is deaf to signals, as a sync in the kernel is.
func (d *faultyDisk) waitToSync() {
	d.mu.Lock()
	delay, hung := d.delay, d.hung
	if delay > 0 || hung != nil {
		d.delayed++
	}
	d.mu.Unlock()
	if hung != nil {
		<-hung
	}
	time.Sleep(delay)
}

func (d *faultyDisk) Create(path string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := d.FS.Create(path, category)
	if err != nil {
		return nil, err
	}
	return d.track(file, path, 0)
}

// ReuseForWrite recycles a write-ahead log: it is written again from its start, over
// its old bytes.
func (d *faultyDisk) ReuseForWrite(old, path string, category vfs.DiskWriteCategory) (vfs.File, error) {
	info, err := d.Stat(old)
	if err != nil {
		return nil, err
	}
	file, err := d.FS.ReuseForWrite(old, path, category)
	if err != nil {
		return nil, err
	}
	return d.track(file, path, info.Size())
}

func (d *faultyDisk) track(file vfs.File, path string, oldLength int64) (vfs.File, error) {
	f := &trackedFile{File: file, disk: d, path: path, record: d.journal.record(filepath.Base(path), oldLength)}
	return f, f.record.synced()
}

// trackedFile is written in order from its start. Pebble never writes or syncs one
// file from two goroutines at once.
type trackedFile struct {
	vfs.File
	disk   *faultyDisk
	path   string
	record *fileRecord
}

func (f *trackedFile) Write(data []byte) (int, error) {
	if f.disk.full.Load() {
		return 0, &fs.PathError{Op: "write", Path: f.path, Err: syscall.ENOSPC}
	}
	if err := f.record.writing(f.File, len(data)); err != nil {
		return 0, fmt.Errorf("the harness's journal: %w", err)
	}
	return f.File.Write(data)
}

func (f *trackedFile) Sync() error     { return f.sync(f.File.Sync) }
func (f *trackedFile) SyncData() error { return f.sync(f.File.SyncData) }

func (f *trackedFile) sync(call func() error) error {
	// A step is durable once the write-ahead log is synced.
	opened := f.disk.opened.Load()
	storesStep := opened && filepath.Ext(f.path) == ".log"
	f.disk.trap.pass(func(point nemesis.Point) bool {
		switch point {
		case nemesis.Opening:
			return !opened
		case nemesis.BeforeSync:
			return storesStep
		case nemesis.BlockWritten:
			return storesStep && f.disk.ownBlock.Load()
		}
		return false
	})
	f.disk.waitToSync()
	if err := call(); err != nil {
		return err
	}
	if err := f.record.synced(); err != nil {
		return err
	}
	f.disk.trap.pass(func(point nemesis.Point) bool { return point == nemesis.AfterSync && storesStep })
	return nil
}

func (f *trackedFile) Close() error {
	return errors.Join(f.File.Close(), f.record.close())
}
