package sim

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/block"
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

	disk     *memstore.Store
	snapshot memstore.Snapshot
	corrupt  bool

	machine   *member.Machine // nil while it is down
	frozen    bool
	queued    bool // it is on world.ready
	alarm     alarm
	trap      *trap
	sampledAt time.Duration

	requests []*request
	readers  []*reader
}

func (v *validator) init(w *world, id int) {
	*v = validator{world: w, id: id, chaos: member.ChaosFor(w.spec, id), disk: memstore.New(w.spec.Committee)}
}

func (v *validator) active() bool { return v.machine != nil && !v.frozen }

func (v *validator) boot() (err error) {
	w := v.world
	config := core.Config{
		Committee: w.spec.Committee, Self: v.id, Signer: w.keys.signers[v.id], Verifier: w.keys.verifier,
		Delta: w.spec.Delta, MinRound: w.spec.MinRound, Window: w.spec.Window,
	}
	v.machine, err = member.NewMachine(v.chaos, func(a member.Ally) block.Signer { return w.keys.signers[a.Node] }, config, v.disk)
	v.frozen, v.sampledAt = false, w.now-sampleInterval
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
	v.machine.Connected(peer)
	v.wake()
}

func (v *validator) receive(from int, m *wire.Message) {
	defer v.crashOnPanic()
	if v.machine != nil {
		v.machine.Receive(from, m)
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
	if !v.active() {
		return
	}
	out := v.compute()
	if out == nil {
		return
	}
	w := v.world
	for i := range out.Events {
		e := &out.Events[i]
		if e.Type == history.Accept {
			w.define(e.Block)
		}
		e.Export(v.id, w.now, &w.event)
		w.emit()
	}
	if w.now >= v.sampledAt+sampleInterval {
		v.sampleMemory()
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
}

// compute runs the validator's own code: the step and the write of its results.
func (v *validator) compute() *core.Output {
	defer v.crashOnPanic()
	v.submitRequests()
	out := v.machine.Step(v.world.now)
	v.disk.Apply(&out.Writes)
	return out
}

// sampleMemory counts the blocks and messages held, since all validators share one heap.
func (v *validator) sampleMemory() {
	if v.machine != nil {
		v.sampledAt = v.world.now
		v.world.event = history.Event{Type: history.Memory, Node: v.id, Bytes: int64(v.machine.Footprint())}
		v.world.Record(&v.world.event)
	}
}

// exit ends the process. What it had written to a socket may or may not arrive.
func (v *validator) exit(code int, kind, detail string) {
	if v.machine == nil {
		return
	}
	w := v.world
	v.machine, v.frozen = nil, false
	v.eachLink(func(l *link) {
		keep := 0
		if l.from == v {
			keep = min(w.random.IntN(2*l.inFlight()+1), l.inFlight())
		}
		l.close(keep)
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
