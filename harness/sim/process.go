package sim

import (
	"errors"
	"fmt"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/core"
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

func (w *world) Kill(node int, done func(error)) {
	w.act(node, done, func(v *validator) error {
		if v.opening {
			v.opening = false
			v.reportExit(exitKilled, history.ExitPlanned, "")
		}
		v.exit(exitKilled, history.ExitPlanned, "")
		return nil
	})
}

// Stop closes the store, which syncs it, unless the validator must leave a sync behind.
func (w *world) Stop(node int, done func(error)) {
	w.act(node, done, func(v *validator) error {
		if v.machine != nil && v.syncing.out == nil {
			v.disk.sync()
		}
		v.exit(0, history.ExitPlanned, "")
		return nil
	})
}

func (w *world) Start(id int, onto string, done func(error)) {
	w.act(id, done, func(v *validator) error {
		switch {
		case onto != "":
			return errors.New("the simulator cannot start another binary")
		case v.machine != nil:
			return fmt.Errorf("validator %d is running already", id)
		case v.disk.corrupt:
			v.reportExit(node.ExitStore, history.ExitStore, "the store is corrupt")
			return nil
		}
		if err := v.boot(); errors.Is(err, core.ErrInconsistent) {
			v.reportExit(node.ExitStore, history.ExitUnplanned, err.Error())
		} else if err != nil {
			return err
		}
		w.linksChanged(v)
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
	v.timeRequests()
	v.eachLink((*link).changed)
}

func (w *world) Resume(node int, done func(error)) {
	w.act(node, done, func(v *validator) error {
		v.frozen, v.runningSince = false, w.now
		w.linksChanged(v)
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
