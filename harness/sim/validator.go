package sim

import (
	"fmt"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/memstore"
	"github.com/finwhale-bft/finwhale/node/wire"
)

const (
	sampleInterval = 500 * time.Millisecond
	exitPanic      = 2 // as a Go process has
)

// validator is one process and its disk.
type validator struct {
	world *world
	id    int
	chaos *member.Chaos
	disk  disk

	machine      *member.Machine // nil while it is down
	opening      bool            // it is down but for a process that is trapped in its store
	frozen       bool
	runningSince time.Duration
	queued       bool // it is on world.ready
	alarm        alarm
	trap         *trap
	syncing      pendingSync

	// reconnected is the peers whose new connection it learns of after its sync, and
	// backlogged those from which it reads no more until it has worked on their last.
	reconnected, backlogged committee.Set

	steps      uint64
	sent       int64 // bytes, in all its lives
	overflowed bool  // a send queue was full in this life
	sampledAt  time.Duration

	requests []*request
	readers  []*reader
}

func (v *validator) init(w *world, id int) {
	*v = validator{world: w, id: id, chaos: member.ChaosFor(w.spec, id), disk: disk{Store: memstore.New(w.spec.Committee)}}
}

func (v *validator) honest() bool { return v.chaos.Byzantine == nil }

// running reports whether the process runs, and active whether it can take a step too.
func (v *validator) running() bool { return v.machine != nil && !v.frozen }
func (v *validator) active() bool  { return v.running() && v.syncing.out == nil }

func (v *validator) reads(peer int) bool { return v.active() && !v.backlogged.Has(peer) }

// boot starts a life. A panic in it is the validator's crash, and no error.
func (v *validator) boot() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			v.reportExit(exitPanic, history.ExitUnplanned, fmt.Sprint("panic: ", cause))
		}
	}()
	w := v.world
	v.disk.open()
	v.trace(v.disk.untraced)
	v.disk.untraced = nil
	config := core.Config{
		Committee: w.spec.Committee, Self: v.id, Signer: w.keys.signers[v.id], Verifier: w.keys.verifier,
		Delta: w.spec.Delta, MinRound: w.spec.MinRound, Window: w.spec.Window, Limits: w.spec.Limits,
	}
	v.machine, err = member.NewMachine(v.chaos, func(a member.Ally) block.Signer { return w.keys.signers[a.Node] }, config, v.disk.Store)
	v.frozen, v.runningSince, v.overflowed, v.sampledAt = false, w.now, false, w.now-sampleInterval
	v.wake()
	return err
}

// wake has the validator take a step at this instant.
func (v *validator) wake() {
	if !v.queued {
		v.queued = true
		v.world.ready = append(v.world.ready, v)
	}
}

func (v *validator) fire() {
	if v.alarm.rings(v.world.now) {
		v.wake()
	}
}

func (v *validator) connected(peer int) {
	defer v.crashOnPanic()
	switch {
	case v.syncing.out != nil:
		v.reconnected.Add(peer)
	case v.machine != nil:
		v.machine.Connected(peer)
		v.wake()
	}
}

func (v *validator) receive(from int, m *wire.Message) {
	defer v.crashOnPanic()
	if v.machine != nil {
		v.machine.Receive(from, m)
		v.backlogged = v.machine.Status().Backlogged
		v.wake()
	}
}

// crashOnPanic ends the process alone, as a panic in a real one would.
func (v *validator) crashOnPanic() {
	if cause := recover(); cause != nil {
		v.exit(exitPanic, history.ExitUnplanned, fmt.Sprint("panic: ", cause))
	}
}

func (v *validator) step() {
	v.queued = false
	switch waiting := v.syncing.out; {
	case !v.running():
	case waiting == nil:
		if out := v.compute(); out != nil && v.store(out) {
			v.release(out)
		}
	case v.finishSync():
		v.release(waiting)
		v.resumeInput()
	}
}

func (v *validator) compute() *core.Output {
	defer v.crashOnPanic()
	v.steps++
	v.submitRequests()
	return v.machine.Step(v.world.now)
}

// release lets the effects of a step leave, now that its writes are stored.
func (v *validator) release(out *core.Output) {
	w := v.world
	v.trace(out.Events)
	if w.now >= v.sampledAt+sampleInterval {
		v.sample()
	}
	if v.trapped(out, false) {
		return
	}
	for i := range out.Sends {
		w.link(nemesis.Link{From: v.id, To: out.Sends[i].To}).send(&out.Sends[i])
	}
	v.answerRequests()
	v.serveReaders()
	if !v.trapped(out, true) && out.Wake != core.Never {
		v.alarm.arm(w, out.Wake, v)
	}
	if v.backlogged != 0 {
		v.backlogged = v.machine.Status().Backlogged
		v.eachLink((*link).schedule)
	}
}

// resumeInput hands over what arrived during a sync.
func (v *validator) resumeInput() {
	for _, peer := range v.reconnected.Members() {
		v.connected(peer)
	}
	v.reconnected = 0
	v.eachLink((*link).schedule)
	// Through the agenda, so that the links deliver before the next step.
	v.world.After(0, v.wake)
}

func (v *validator) trace(events []core.Event) {
	w := v.world
	for i := range events {
		e := &events[i]
		if e.Type == history.Accept {
			w.define(e.Block)
		}
		e.Export(v.id, w.now, &w.event)
		w.emit()
	}
}

// sample records what the validator uses. Its memory is the blocks and messages
// that it holds, since all validators share one heap.
func (v *validator) sample() {
	if v.machine == nil {
		return
	}
	w := v.world
	v.sampledAt = w.now
	w.event = history.Event{Type: history.Memory, Node: v.id, Bytes: int64(v.machine.Footprint())}
	w.Record(&w.event)
	record := func(kind string, count int64) {
		w.event = history.Event{Type: history.Usage, Node: v.id, Kind: kind, Count: count}
		w.Record(&w.event)
	}
	if v.honest() {
		usage := v.machine.Usage()
		record(history.UsageBlocks, int64(usage.Blocks))
		record(history.UsageStepChecks, int64(usage.StepChecks))
		record(history.UsageStepWork, int64(usage.StepWork))
		record(history.UsagePeerHeld, int64(usage.PeerHeld))
		record(history.UsageOrphans, int64(usage.Orphans))
	}
	record(history.UsageStored, v.disk.stored)
	record(history.UsageSent, v.sent)
}

// exit ends the process. What it had written to a socket may or may not arrive, and
// the other end of a silent connection is not told.
func (v *validator) exit(code int, kind, detail string) {
	if v.machine == nil {
		return
	}
	if out := v.syncing.out; out != nil {
		v.disk.untraced = slices.Clone(out.Events)
	}
	v.machine, v.frozen, v.syncing, v.reconnected, v.backlogged = nil, false, pendingSync{}, 0, 0
	v.eachLink(func(l *link) {
		switch {
		case l.from == v:
			l.close(min(v.world.random.IntN(2*l.inFlight()+1), l.inFlight()))
		case !l.silent:
			l.close(0)
		}
	})
	v.reportExit(code, kind, detail)
	v.dropClients()
}

func (v *validator) reportExit(code int, kind, detail string) {
	v.world.event = history.Event{Type: history.Exit, Node: v.id, Code: code, Kind: kind, Detail: detail}
	v.world.emit()
}

func (v *validator) eachLink(do func(*link)) {
	for peer := range v.world.validators {
		if peer != v.id {
			do(v.world.link(nemesis.Link{From: v.id, To: peer}))
			do(v.world.link(nemesis.Link{From: peer, To: v.id}))
		}
	}
}
