// Package store keeps a validator's blocks, messages and log on disk, in Pebble.
//
// A validator that goes on after a failed read or write could sign a round twice
// or change its log. So a store that fails reports it once, on Failed, and the
// call that hit the failure never returns.
package store

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// Store implements core.Archive. Entries and DecodeBlock are safe for concurrent
// use; the other methods belong to one goroutine.
type Store struct {
	db        *pebble.DB
	committee committee.Committee
	batch     *pebble.Batch // each step reuses its buffer
	head      *head
	failed    chan error
	recent    recent

	sequence uint64 // of the last Apply
	proposed uint64 // messages up to this id have left the pending list
}

// Disk is where a store keeps its files. The zero value is the real file system,
// with as many open files as Pebble likes.
type Disk struct {
	FS       vfs.FS
	MaxFiles int // open at once
}

// Open opens or creates the data folder dir, which must belong to owner.
func Open(dir string, c committee.Committee, owner Identity, disk Disk) (*Store, error) {
	s := &Store{committee: c, failed: make(chan error, 1), recent: recent{capacity: recentRounds * c.Size()}}
	opened := make(chan error, 1)
	go func() { opened <- s.open(dir, owner, disk) }()
	var err error
	select {
	case err = <-opened:
	case err = <-s.failed:
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Store) open(dir string, owner Identity, disk Disk) (err error) {
	defer s.failOnPanic()
	if err := claim(dir, owner); err != nil {
		return err
	}
	options := &pebble.Options{
		FS: disk.FS,
		// This format tells a damaged write-ahead log from one that a crash tore, and
		// keeps large values apart. Opening an older database upgrades it.
		FormatMajorVersion: pebble.FormatValueSeparation,
		// Three memtables count against the cache. The rest holds the filters that each
		// new key of a client is looked up in.
		CacheSize:    32 << 20,
		MemTableSize: 8 << 20,
		MaxOpenFiles: disk.MaxFiles,
		// Blocks are rarely read again, so prefer fewer, later compactions.
		L0CompactionThreshold: 8,
		L0StopWritesThreshold: 64,
		Logger:                logger{s},
		EventListener: &pebble.EventListener{
			BackgroundError: s.report,
			DataCorruption:  func(info pebble.DataCorruptionInfo) { s.report(info.Details) },
		},
	}
	options.Experimental.ValueSeparationPolicy = keepBlocksApart
	options.Levels[0].FilterPolicy = bloom.FilterPolicy(10)
	options.Levels[0].BlockSize = 16 << 10
	options.Levels[0].Compression = func() *sstable.CompressionProfile { return sstable.NoCompression }
	if s.db, err = pebble.Open(filepath.Join(dir, databaseName), options); err != nil {
		return err
	}
	s.batch = s.db.NewBatch(pebble.WithMaxRetainedSizeBytes(4 << 20))
	s.sequence, s.proposed = s.LastOutbox().sequence, s.State().Proposed
	if s.head, err = openHead(dir, s.sequence); err != nil {
		return errors.Join(err, s.db.Close())
	}
	return nil
}

// keepBlocksApart has large values written once, to files of their own, where each
// compaction would copy them. Nearly all are blocks, which never become garbage.
func keepBlocksApart() pebble.ValueSeparationPolicy {
	const neverRewrite = 1.0
	return pebble.ValueSeparationPolicy{Enabled: true, MinimumSize: 4 << 10, MaxBlobReferenceDepth: 1000, TargetGarbageRatio: neverRewrite}
}

// Failed delivers the store's first failure.
func (s *Store) Failed() <-chan error { return s.failed }

// Close closes a store that has not failed.
func (s *Store) Close() error { return errors.Join(s.db.Close(), s.head.file.Close()) }

func (s *Store) report(err error) {
	select {
	case s.failed <- err:
	default:
	}
}

// check returns only if err is nil.
func (s *Store) check(err error) {
	if err != nil {
		s.report(err)
		select {}
	}
}

// failOnPanic catches the write errors that Pebble raises as panics.
func (s *Store) failOnPanic() {
	if cause := recover(); cause != nil {
		s.check(fmt.Errorf("%v", cause))
	}
}

type logger struct{ store *Store }

func (logger) Infof(string, ...any)  {}
func (logger) Errorf(string, ...any) {} // the same errors reach the EventListener

func (l logger) Fatalf(format string, args ...any) {
	l.store.check(errors.New(fmt.Sprintf(format, args...))) //nolint:staticcheck // Pebble's formats never wrap
}
