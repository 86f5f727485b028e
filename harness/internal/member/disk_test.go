package member

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	. "github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/finwhale-bft/finwhale/nemesis"
)

const patience = 30 * time.Second

// diskRig is a faulty disk whose store has opened.
type diskRig struct {
	*WithT
	*faultyDisk
	data, journalPath string
}

func newDiskRig(ctx context.Context, g *WithT, dir string) diskRig {
	r := diskRig{WithT: g, data: filepath.Join(dir, "data"), journalPath: filepath.Join(dir, "journal")}
	g.Expect(os.RemoveAll(r.data)).To(Succeed())
	g.Expect(os.Mkdir(r.data, 0o700)).To(Succeed())
	var err error
	r.faultyDisk, err = newFaultyDisk(r.journalPath, &trap{ctx: ctx})
	g.Expect(err).NotTo(HaveOccurred())
	context.AfterFunc(ctx, func() { r.journal.file.Close() })
	r.opened.Store(true)
	return r
}

// written returns a new log that holds text, which is not synced.
func (r diskRig) written(text string) (vfs.File, string) {
	path := filepath.Join(r.data, "1.log")
	file, err := r.Create(path, vfs.WriteCategoryUnspecified)
	r.Expect(err).NotTo(HaveOccurred())
	r.Expect(file.Write([]byte(text))).To(Equal(len(text)))
	return file, path
}

func inBackground(call func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- call() }()
	return done
}

// unsynced is a file whose syncs cost nothing.
type unsynced struct{ vfs.File }

func (unsynced) SyncData() error { return nil }

func TestPowerLossLeavesARecycledLogAsItWasAtItsLastSync(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		r := newDiskRig(t.Context(), NewWithT(t), dir)
		old, path := filepath.Join(r.data, "1.log"), filepath.Join(r.data, "2.log")
		atLastSync := bytes.Repeat([]byte("old."), rapid.IntRange(0, 10).Draw(t, "old length"))
		r.Expect(os.WriteFile(old, atLastSync, 0o600)).To(Succeed())
		file, err := r.ReuseForWrite(old, path, vfs.WriteCategoryUnspecified)
		r.Expect(err).NotTo(HaveOccurred())
		r.Expect(os.ReadFile(path)).To(Equal(atLastSync), "it is really recycled")
		file.(*trackedFile).File = unsynced{file.(*trackedFile).File}

		pending := 0
		for _, size := range rapid.SliceOf(rapid.IntRange(1, 15)).Draw(t, "writes") {
			r.Expect(file.Write(bytes.Repeat([]byte{byte('A' + size)}, size))).To(Equal(size))
			if pending += size; rapid.Bool().Draw(t, "sync") {
				r.Expect(file.SyncData()).To(Succeed())
				atLastSync, err = os.ReadFile(path)
				r.Expect(err).NotTo(HaveOccurred())
				pending = 0
			}
		}
		r.Expect(file.Close()).To(Succeed())
		r.Expect(LoseUnsynced(r.data, r.journalPath)).To(BeEquivalentTo(pending))
		r.Expect(os.ReadFile(path)).To(Equal(atLastSync))
	})
}

func TestAFullDiskRefusesWrites(t *testing.T) {
	r := newDiskRig(t.Context(), NewWithT(t), t.TempDir())
	file, _ := r.written("x")
	defer file.Close()
	r.full.Store(true)
	r.Expect(file.Write([]byte("!"))).Error().To(MatchError(syscall.ENOSPC))
}

func TestTrapsLandOnEitherSideOfTheSync(t *testing.T) {
	for point, survives := range map[nemesis.Point]string{nemesis.BeforeSync: "", nemesis.AfterSync: "step"} {
		ctx, release := context.WithCancel(t.Context())
		r := newDiskRig(t.Context(), NewWithT(t), t.TempDir())
		r.trap.ctx = ctx
		hit := make(chan struct{})
		r.trap.set(point, func() { close(hit) })
		file, path := r.written("step")
		synced := inBackground(file.SyncData)

		r.Eventually(hit, patience).Should(BeClosed())
		r.Expect(LoseUnsynced(r.data, r.journalPath)).Error().NotTo(HaveOccurred())
		r.Expect(os.ReadFile(path)).To(BeEquivalentTo(survives))
		r.Expect(synced).NotTo(Receive())
		release()
		r.Expect(<-synced).To(Succeed())
		r.Expect(file.Close()).To(Succeed())
	}
}

func TestTheTrapForAWrittenBlockPassesOverOtherSyncs(t *testing.T) {
	ctx, release := context.WithCancel(t.Context())
	r := newDiskRig(t.Context(), NewWithT(t), t.TempDir())
	r.trap.ctx = ctx
	hit := make(chan struct{})
	r.trap.set(nemesis.BlockWritten, func() { close(hit) })
	file, _ := r.written("step")
	defer file.Close()
	r.Eventually(inBackground(file.SyncData), patience).Should(Receive(BeNil()))

	r.ownBlock.Store(true)
	synced := inBackground(file.SyncData)
	r.Eventually(hit, patience).Should(BeClosed())
	release()
	r.Expect(<-synced).To(Succeed())
}

func TestASyncHangsUntilHealedAndIsSlowWhenToldTo(t *testing.T) {
	r := newDiskRig(t.Context(), NewWithT(t), t.TempDir())
	file, _ := r.written("step")
	defer file.Close()
	r.Expect(r.setSync(0, true)).To(BeZero())
	synced := inBackground(file.SyncData)
	r.Eventually(r.setSync, patience).WithArguments(time.Duration(0), true).Should(BeEquivalentTo(1))
	r.Consistently(synced).ShouldNot(Receive())

	const delay = 50 * time.Millisecond
	r.setSync(delay, false)
	r.Eventually(synced, patience).Should(Receive(BeNil()))
	began := time.Now()
	r.Expect(file.SyncData()).To(Succeed())
	r.Expect(time.Since(began)).To(BeNumerically(">=", delay))
	r.Expect(r.setSync(0, false)).To(BeEquivalentTo(2))
}
