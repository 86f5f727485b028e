package sim

import (
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/core"
)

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

func (w *world) StartTrapped(node int, onto string, point nemesis.Point, within time.Duration, done func(bool, error)) {
	v := &w.validators[node]
	if point == nemesis.Opening && onto == "" && v.machine == nil && !v.disk.corrupt {
		v.opening = true
		w.After(0, func() { done(true, nil) })
		return
	}
	w.Start(node, onto, func(err error) {
		if err != nil || v.machine == nil {
			done(false, err)
			return
		}
		w.Trap(node, point, within, done)
	})
}

// trapped freezes the validator if a step passes its trap: before its sends, or
// after them if sent is set.
func (v *validator) trapped(out *core.Output, sent bool) bool {
	return v.trap != nil && member.Passes(v.trap.point, out, sent) && v.trappedAt(v.trap.point)
}

// trappedAt freezes the validator if its trap is at point.
func (v *validator) trappedAt(point nemesis.Point) bool {
	t := v.trap
	if t == nil || t.point != point {
		return false
	}
	v.trap = nil
	v.freeze()
	v.world.After(0, func() { t.done(true, nil) })
	return true
}
