package nemesis

import (
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// process is what the nemesis knows of a validator, and what the faults in
// force ask of it.
type process struct {
	queue
	running bool
	frozen  bool
	speed   float64
	started time.Duration // when its last life was asked for
	absent  bool          // it was never started
	code    int           // of its last exit
	disk    DiskState
	// The syncs that its disk has delayed in this life, and in all lives.
	delayed, delayedEver int64

	down   int        // faults that keep it down
	paused int        // faults that keep it paused
	timers []*episode // faults that change its timers
	disks  []*episode // faults that change its syncs
	onto   string     // what it starts with next
}

func (n *Nemesis) startProcesses() {
	n.processes = make([]process, n.size)
	for i := range n.processes {
		n.processes[i] = process{running: true, speed: 1}
	}
	for _, f := range n.faults {
		for _, node := range f.Absent(n.size) {
			n.processes[node] = process{absent: true}
		}
	}
}

// active reports whether the validator takes steps.
func (p *process) active() bool { return p.running && !p.frozen }

// restarted notes that a new life was asked for at now.
func (p *process) restarted(now time.Duration) {
	p.running, p.speed, p.started, p.disk, p.delayed = true, 1, now, DiskState{}, 0
}

// exited notes an Exit, which may be of a life before the present one.
func (p *process) exited(e *history.Event) {
	p.code = e.Code
	if e.Kind != history.ExitPlanned && e.T >= p.started {
		p.running, p.frozen = false, false
	}
}

// wantedSpeed is the product of the faults in force.
func (p *process) wantedSpeed() float64 {
	speed := 1.0
	for _, e := range p.timers {
		speed *= e.fault.Speed
	}
	return speed
}

// reconcile brings a running validator's timers, disk and pause in line with the
// faults in force. A frozen one cannot be told anything until it runs again.
func (e *episode) reconcile(node int, done func()) {
	p := &e.processes[node]
	again := func() { e.reconcile(node, done) }
	switch {
	case !p.running:
		done()
	case p.frozen && p.paused == 0:
		p.frozen = false
		e.cluster.Resume(node, e.unlessExited(node, again))
	case !p.frozen && p.speed != p.wantedSpeed():
		p.speed = p.wantedSpeed()
		e.cluster.SetTimers(node, p.speed, e.unlessExited(node, again))
	case !p.frozen && p.disk != p.wantedDisk():
		e.setDisk(node, p.wantedDisk(), again)
	case !p.frozen && p.paused > 0:
		p.frozen = true
		e.cluster.Pause(node, e.unlessExited(node, again))
	default:
		done()
	}
}

// exitLag is how long an Exit may take to be seen after a call failed over it.
const exitLag = 2 * time.Second

// unlessExited is then for a call on a validator that may exit by itself. Such
// an exit is for the checker to judge, and is not the harness's failure.
func (e *episode) unlessExited(node int, next func()) func(error) {
	p := &e.processes[node]
	return func(err error) {
		if err == nil || !p.running {
			e.then(next)(nil)
			return
		}
		e.cluster.After(exitLag, func() {
			if !p.running {
				err = nil
			}
			e.then(next)(err)
		})
	}
}
