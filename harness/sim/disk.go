package sim

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/memstore"
)

const (
	// logBlock is the unit in which Pebble hands its log to the kernel. Until a block
	// is full or a sync is asked for, a write is only in the process, and dies with it.
	logBlock = 32 << 10
	// eventSize is about what the trace lines of one event add to a write.
	eventSize = 200
)

// disk is a validator's store. Its contents are at three depths: in the process,
// in the kernel, and synced.
type disk struct {
	*memstore.Store
	nemesis.DiskState
	nemesis.DiskCount

	logged int64 // bytes in the log in this life
	stored int64 // bytes of blocks and messages
	// inKernel is what a kill leaves, if kernelAhead; otherwise it leaves what is synced.
	inKernel    memstore.Snapshot
	kernelAhead bool
	inProcess   bool // some write has not reached the kernel

	// untraced is the events of a step that was written, and cut short before its
	// sync. If the write survives, the next life completes the trace with them.
	untraced []core.Event

	snapshot memstore.Snapshot
	corrupt  bool
}

// write stores a step, and leaves any sync to the caller.
func (d *disk) write(out *core.Output) {
	writes := &out.Writes
	if writes.Empty() {
		return
	}
	var size int64
	for _, b := range writes.Blocks {
		size += int64(len(b.Bytes()))
	}
	for i := range writes.Submitted {
		size += int64(len(writes.Submitted[i].Payload))
	}
	d.stored += size
	before := d.logged
	d.logged += size + int64(eventSize*len(out.Events))
	if !writes.Sync && d.logged/logBlock > before/logBlock {
		d.flush() // the block that this write fills holds all earlier ones whole
	}
	wantsSync := writes.Sync
	writes.Sync = false
	d.Apply(writes)
	writes.Sync = wantsSync
	d.inProcess = true
}

func (d *disk) flush() { d.inKernel, d.kernelAhead, d.inProcess = d.Current(), true, false }

func (d *disk) sync() {
	d.Apply(&core.Writes{Sync: true})
	d.kernelAhead, d.inProcess = false, false
}

// afterKill returns what is left of the contents once the process is gone.
func (d *disk) afterKill() memstore.Snapshot {
	if d.kernelAhead {
		return d.inKernel
	}
	return d.Synced()
}

// open readies the disk for a new life. Opening a store syncs all that it keeps.
func (d *disk) open() {
	if d.inProcess {
		d.Restore(d.afterKill())
	}
	d.sync()
	d.DiskState, d.DiskCount, d.logged = nemesis.DiskState{}, nemesis.DiskCount{}, 0
}

// replace sets the contents of a disk whose validator is down, and says what it lost.
func (d *disk) replace(with memstore.Snapshot) (proof string) {
	before := d.Current().Blocks()
	d.Restore(with)
	d.kernelAhead, d.inProcess, d.untraced = false, false, nil
	return fmt.Sprintf("%d of %d blocks were lost", before-with.Blocks(), before)
}

// pendingSync is a step whose effects wait for its sync.
type pendingSync struct {
	out   *core.Output
	began time.Duration
}

// store writes a step, and reports whether its effects may leave at once.
func (v *validator) store(out *core.Output) bool {
	defer v.crashOnPanic()
	d := &v.disk
	if d.write(out); !out.Writes.Sync || out.Writes.Empty() {
		return true
	}
	if d.DiskState == (nemesis.DiskState{}) && v.trap == nil {
		d.sync()
		return true
	}
	d.flush()
	v.syncing = pendingSync{out, v.world.now}
	if d.DiskState != (nemesis.DiskState{}) {
		d.Delayed++
	}
	if v.trappedAt(nemesis.BeforeSync) || member.CreatesBlock(out) && v.trappedAt(nemesis.BlockWritten) || !v.finishSync() {
		v.timeRequests()
		return false
	}
	return true
}

// finishSync ends the sync in progress if it is due, and reports whether the step's
// effects may leave.
func (v *validator) finishSync() bool {
	if v.disk.Hang {
		return false
	}
	if due := v.syncing.began + v.disk.SyncDelay; due > v.world.now {
		v.alarm.arm(v.world, due, v)
		return false
	}
	out := v.syncing.out
	v.syncing = pendingSync{}
	v.disk.sync()
	if v.trappedAt(nemesis.AfterSync) {
		v.trace(out.Events) // a real trace is completed later, with these times
		return false
	}
	return true
}

func (w *world) SetDisk(id int, state nemesis.DiskState, done func(nemesis.DiskCount, error)) {
	var count nemesis.DiskCount
	w.act(id, func(err error) { done(count, err) }, func(v *validator) error {
		if v.machine == nil {
			return errDown
		}
		if count = v.disk.DiskCount; state != v.disk.DiskState {
			v.disk.DiskState = state
			v.wake()
		}
		return nil
	})
}

func (w *world) Disk(id int, op nemesis.DiskOp, done func(string, error)) {
	var proof string
	w.act(id, func(err error) { done(proof, err) }, func(v *validator) error {
		switch d := &v.disk; op {
		case nemesis.Snapshot:
			d.snapshot = d.Synced()
		case nemesis.Corrupt:
			d.corrupt, proof = true, "the store no longer opens"
		case nemesis.Fill:
			v.exit(node.ExitStore, history.ExitStore, "no space left on device")
			proof = d.replace(d.Synced())
		case nemesis.LoseUnsynced:
			proof = d.replace(d.Synced())
		case nemesis.Rollback:
			proof = d.replace(d.snapshot)
		case nemesis.Wipe:
			d.corrupt, d.stored, proof = false, 0, d.replace(memstore.Snapshot{})
		default:
			return fmt.Errorf("unknown disk operation %q", op)
		}
		return nil
	})
}
