package sim

import (
	"errors"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/memstore"
)

const exitKilled = 137

// act runs do on a validator between two of its steps: after any that it has input
// for, so that each Start event and each input is in the history.
func (w *world) act(node int, done func(error), do func(*validator) error) {
	w.After(0, func() {
		v := &w.validators[node]
		if v.queued {
			v.step()
		}
		done(do(v))
	})
}

func (w *world) Kill(node int, done func(error)) { w.end(node, exitKilled, done) }

func (w *world) Stop(node int, done func(error)) { w.end(node, 0, done) }

func (w *world) end(node, code int, done func(error)) {
	w.act(node, done, func(v *validator) error {
		v.exit(code, history.ExitPlanned, "")
		return nil
	})
}

func (w *world) Start(node int, onto string, done func(error)) {
	w.act(node, done, func(v *validator) error {
		switch {
		case onto != "":
			return errors.New("the simulator cannot start another binary")
		case v.machine != nil:
			return fmt.Errorf("validator %d is running already", node)
		case v.corrupt:
			v.reportExit(member.ExitStore, history.ExitStore, "the store is corrupt")
			return nil
		}
		if err := v.boot(); errors.Is(err, core.ErrInconsistent) {
			v.reportExit(member.ExitStore, history.ExitUnplanned, err.Error())
		} else if err != nil {
			return err
		}
		v.eachLink((*link).schedule)
		return nil
	})
}

func (w *world) Pause(node int, done func(error)) {
	w.act(node, done, func(v *validator) error {
		v.freeze()
		return nil
	})
}

func (v *validator) freeze() {
	v.frozen = v.machine != nil
	for _, r := range v.requests {
		v.world.agenda.add(r.deadline, r)
	}
}

func (w *world) Resume(node int, done func(error)) {
	w.act(node, done, func(v *validator) error {
		v.frozen = false
		v.eachLink((*link).schedule)
		v.wake()
		return nil
	})
}

func (w *world) SetTimers(node int, rate float64, done func(error)) {
	w.act(node, done, func(v *validator) error {
		if v.machine == nil {
			return errDown
		}
		v.machine.SetTimers(rate)
		v.wake()
		return nil
	})
}

type trap struct {
	point nemesis.Point
	done  func(hit bool, err error)
}

func (w *world) Trap(node int, point nemesis.Point, within time.Duration, done func(bool, error)) {
	v, t := &w.validators[node], &trap{point: point, done: done}
	v.trap = t
	w.After(within, func() {
		if v.trap == t {
			v.trap = nil
			done(false, nil)
		}
	})
}

func (v *validator) trapped(out *core.Output, sent bool) bool {
	t := v.trap
	if t == nil || !member.Passes(t.point, out, sent) {
		return false
	}
	v.trap = nil
	v.freeze()
	v.world.After(0, func() { t.done(true, nil) })
	return true
}

func (w *world) Disk(node int, op nemesis.DiskOp, done func(string, error)) {
	var proof string
	w.act(node, func(err error) { done(proof, err) }, func(v *validator) error {
		before := v.disk.Current().Blocks()
		switch op {
		case nemesis.Snapshot:
			v.snapshot = v.disk.Synced()
			return nil
		case nemesis.Corrupt:
			v.corrupt, proof = true, "the store no longer opens"
			return nil
		case nemesis.Fill:
			v.exit(member.ExitStore, history.ExitStore, "no space left on device")
			v.disk.Restore(v.disk.Synced())
		case nemesis.LoseUnsynced:
			v.disk.Restore(v.disk.Synced())
		case nemesis.Rollback:
			v.disk.Restore(v.snapshot)
		case nemesis.Wipe:
			v.corrupt = false
			v.disk.Restore(memstore.Snapshot{})
		default:
			return fmt.Errorf("unknown disk operation %q", op)
		}
		proof = fmt.Sprintf("%d of %d blocks were lost", before-v.disk.Current().Blocks(), before)
		return nil
	})
}
