// Package disk does to a validator's data folder what a bad disk or a careless
// operator would. Nothing may write to the folder meanwhile.
package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/nemesis"
)

const flips = 8 // bytes that one Corrupt changes

// Disk is the storage of one validator.
type Disk struct {
	Data    string // its data folder
	Journal string // its record of what it synced
	Copy    string // where a snapshot is kept
	Random  *rand.Rand

	corrupted, copyCorrupted bool
}

// Corrupted reports whether the data holds bytes that Corrupt changed.
func (d *Disk) Corrupted() bool { return d.corrupted }

// Do performs op and describes what it measured or changed.
func (d *Disk) Do(op nemesis.DiskOp) (string, error) {
	before, err := list(d.Data)
	if err != nil {
		return "", err
	}
	switch op {
	case nemesis.LoseUnsynced:
		lost, err := member.LoseUnsynced(d.Data, d.Journal)
		return fmt.Sprintf("dropped %d unsynced bytes from %v", lost, before), err
	case nemesis.Snapshot:
		d.copyCorrupted = d.corrupted
		return fmt.Sprintf("copied %v", before), replace(d.Copy, d.Data)
	case nemesis.Rollback:
		return d.rollback(before)
	case nemesis.Wipe:
		d.corrupted = false
		return fmt.Sprintf("removed %v", before), errors.Join(os.RemoveAll(d.Data), os.RemoveAll(d.Journal))
	case nemesis.Corrupt:
		return d.corrupt(before)
	default:
		return "", fmt.Errorf("unknown disk operation %q", op)
	}
}

// rollback drops the journal: all of a restored copy is on the disk.
func (d *Disk) rollback(before files) (string, error) {
	if _, err := os.Stat(d.Copy); err != nil {
		return "", errors.New("there is no snapshot")
	}
	if err := errors.Join(replace(d.Data, d.Copy), os.RemoveAll(d.Journal)); err != nil {
		return "", err
	}
	d.corrupted = d.copyCorrupted
	after, err := list(d.Data)
	return fmt.Sprintf("replaced %v with the snapshot's %v", before, after), err
}

// corrupt aims at the largest file, where the blocks and the log are.
func (d *Disk) corrupt(all files) (string, error) {
	var target file
	for _, f := range all {
		if f.size > target.size {
			target = f
		}
	}
	if target.size == 0 {
		return "", errors.New("there is no data to corrupt")
	}
	out, err := os.OpenFile(target.path, os.O_RDWR, 0)
	if err != nil {
		return "", err
	}
	defer out.Close()
	d.corrupted = true
	// One byte from each stretch, so that no flip undoes another.
	count := min(flips, target.size)
	stretch := target.size / count
	var offsets []int64
	for i := range count {
		at := i*stretch + d.Random.Int64N(stretch)
		var b [1]byte
		if _, err := out.ReadAt(b[:], at); err != nil {
			return "", err
		}
		b[0] ^= byte(1 + d.Random.IntN(255))
		if _, err := out.WriteAt(b[:], at); err != nil {
			return "", err
		}
		offsets = append(offsets, at)
	}
	return fmt.Sprintf("changed the bytes at %v of %s (%d bytes)", offsets, filepath.Base(target.path), target.size), nil
}

func replace(dir, with string) error {
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(with, 0o700)); err != nil {
		return err
	}
	return os.CopyFS(dir, os.DirFS(with))
}

type file struct {
	path string
	size int64
}

type files []file

func (all files) String() string {
	var size int64
	for _, f := range all {
		size += f.size
	}
	return fmt.Sprintf("%d files (%d bytes)", len(all), size)
}

// list returns the files under dir in lexical order, and none if there is no dir.
func list(dir string) (files, error) {
	var all files
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			all = append(all, file{path, info.Size()})
		}
		return err
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return all, err
}
