package nemesis

import (
	"errors"
	"fmt"
	"time"
)

// shortestHold is the least time for which a fault stays, however soon it is
// healed, so that it has something to act on.
const shortestHold = 2 * pollInterval

// Handle is a fault that was injected on demand. Use it on the event loop only.
type Handle struct {
	nemesis   *Nemesis
	openEnded bool // it was given no length, so it lasts until Heal

	started     func()   // nil once it was called
	cutShort    func()   // ends the wait in progress
	healed      []func() // the callers of Heal
	healAsked   bool
	healAskedAt time.Duration
	over        bool
}

// Inject starts a fault in a plan that is OnDemand. Its `at` and `snapshot` count
// from now. Without `for` or `for_rounds` it lasts until it is healed. Started is
// called once the fault is in force, or has ended without ever being so.
func (n *Nemesis) Inject(f Fault, started func()) (*Handle, error) {
	if !n.plan.OnDemand || n.healedAll {
		return nil, errors.New("this run takes no more faults")
	}
	h := &Handle{nemesis: n, openEnded: f.Permanent(), started: started}
	if h.openEnded {
		f.For = maxTime
		if f.Flap > 0 && f.Flap < maxTime/maxSwitches {
			f.For = f.Flap * maxSwitches
		}
	}
	if key, err := f.Check(n.size); err != nil {
		if key != "" {
			err = fmt.Errorf("%s: %w", key, err)
		}
		return nil, err
	}
	if h.openEnded && f.Times > 1 {
		return nil, errors.New("times: this goes only with a fault that has `for`")
	}
	now := n.cluster.Now().Truncate(time.Millisecond)
	if f.Disk == Rollback {
		f.Snapshot = now + f.snapshotAt()
	}
	f.At += now
	n.faults, n.handles = append(n.faults, &f), append(n.handles, h)
	n.schedule(len(n.faults)-1, h, true)
	return h, nil
}

// Heal ends the fault, and calls done once it has really healed. A fault that
// waits for a round or a point, or a restart, is seen through first.
func (h *Handle) Heal(done func()) {
	if h.over {
		h.nemesis.cluster.After(0, done)
		return
	}
	if !h.healAsked {
		h.healAsked, h.healAskedAt = true, h.nemesis.cluster.Now()
	}
	h.healed = append(h.healed, done)
	if h.cutShort != nil {
		h.cutShort()
	}
}

// HealAll heals every fault that was injected on demand. GST follows.
func (n *Nemesis) HealAll() {
	if !n.plan.OnDemand || n.healedAll {
		return
	}
	n.healedAll = true
	for _, h := range n.handles {
		h.Heal(func() {})
	}
	n.cluster.After(0, n.approachGST)
}

// Faults returns the plan that repeats this run: its own faults, and those that
// were injected on demand, with the times that they had.
func (n *Nemesis) Faults() []Fault {
	faults := make([]Fault, 0, len(n.faults))
	for _, f := range n.faults {
		faults = append(faults, *f)
	}
	for i, h := range n.handles {
		f, end := &faults[len(n.plan.Faults)+i], n.cluster.Now()
		if h.healAsked {
			end = h.healAskedAt
		}
		healedEarly := h.healAsked && f.Times <= 1 && len(f.Restart) == 0 && f.For > 0 && f.At+f.For > end
		if h.openEnded || healedEarly {
			f.lastFor(end - f.At)
		}
	}
	return faults
}

// lastFor gives a fault the length that it really had.
func (f *Fault) lastFor(length time.Duration) {
	if f.For = max(length.Truncate(time.Millisecond), min(f.For, shortestHold)); f.Flap >= f.For {
		f.Flap = 0
	}
}

// wait calls done after length, or sooner if the fault is healed on demand.
func (e *episode) wait(length time.Duration, done func()) {
	h := e.handle
	if h == nil || e.fault.instant() || e.fault.Kind() == kindRestart {
		e.cluster.After(length, done)
		return
	}
	waiting := true
	end := func() {
		if waiting {
			waiting, h.cutShort = false, nil
			done()
		}
	}
	earliest := e.cluster.Now() + shortestHold
	h.cutShort = func() { e.cluster.After(max(earliest-e.cluster.Now(), 0), end) }
	if h.healAsked {
		h.cutShort()
	}
	e.cluster.After(length, end)
}

// The methods below do nothing on a nil Handle, which a fault of the plan has.

func (h *Handle) healing() bool { return h != nil && h.healAsked }

func (h *Handle) inForce() {
	if h != nil && h.started != nil {
		h.nemesis.cluster.After(0, h.started)
		h.started = nil
	}
}

func (h *Handle) ended() {
	if h == nil {
		return
	}
	h.inForce()
	h.over = true
	for _, done := range h.healed {
		h.nemesis.cluster.After(0, done)
	}
}
