package nemesis

import (
	"slices"
	"time"
)

// pauseEffect freezes validators. Its proof is that their links fell silent.
type pauseEffect struct {
	*episode
	frozen []int
	links  []Link // from those
	start  []LinkCount
}

func (p *pauseEffect) apply(done func()) {
	p.inject()
	p.change(func(proc *process) { proc.paused++ }, func() {
		for _, node := range p.nodes {
			if p.processes[node].frozen {
				p.frozen = append(p.frozen, node)
				p.links = append(p.links, p.linksFrom(node)...)
			}
		}
		// What it wrote before it froze may still be on its way into the links.
		p.cluster.After(p.settleTime(), func() {
			p.count(p.links, func(counts []LinkCount) { p.start = counts })
		})
		done()
	})
}

func (p *pauseEffect) settleTime() time.Duration {
	if p.handle != nil && p.handle.openEnded {
		return pollInterval
	}
	return p.fault.For / 2
}

func (p *pauseEffect) measure(done func()) {
	p.count(p.links, func(end []LinkCount) {
		if len(p.start) > 0 {
			// Without `for` the first count comes at once, before a last write on each link.
			t := trafficBetween(p.start, end, 0)
			if t.Received == 0 || p.fault.For == 0 && t.Chunks <= 2*t.links {
				p.prove("%s froze, and then sent %d bytes", names(p.frozen), t.Received)
			}
		}
		done()
	})
}

func (p *pauseEffect) undo(done func()) {
	p.change(func(proc *process) { proc.paused-- }, done)
}

// timersEffect changes the speed of validators' timers.
type timersEffect struct{ *episode }

func (t timersEffect) apply(done func()) {
	t.inject()
	t.change(func(p *process) { p.timers = append(p.timers, t.episode) }, func() {
		for _, node := range t.nodes {
			if p := &t.processes[node]; p.active() {
				t.prove("v%d confirmed speed %g", node, p.speed)
			}
		}
		done()
	})
}

func (timersEffect) measure(done func()) { done() }

func (t timersEffect) undo(done func()) {
	t.change(func(p *process) {
		p.timers = slices.DeleteFunc(p.timers, func(e *episode) bool { return e == t.episode })
	}, done)
}

// change edits what is asked of each of the episode's validators, and has it done.
func (e *episode) change(edit func(*process), done func()) {
	together(e.nodes, func(node int, done func()) {
		p := &e.processes[node]
		p.add(func(done func()) {
			edit(p)
			e.reconcile(node, done)
		}, done)
	}, done)
}
