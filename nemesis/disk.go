package nemesis

import "slices"

// diskEffect makes validators' syncs slow, or makes them hang. Its proof is the
// syncs that the disks say they have delayed.
type diskEffect struct {
	*episode
	before map[int]int64 // each validator's delayedEver at the start
	over   bool
}

func (d *diskEffect) apply(done func()) {
	d.inject()
	d.before = map[int]int64{}
	for _, node := range d.nodes {
		d.before[node] = d.processes[node].delayedEver
	}
	d.change(func(p *process) { p.disks = append(p.disks, d.episode) }, func() {
		d.cluster.After(pollInterval, d.poll)
		done()
	})
}

func (d *diskEffect) delayed(node int) int64 { return d.processes[node].delayedEver - d.before[node] }

// poll gets the proof early, since a validator that is killed takes its count along.
func (d *diskEffect) poll() {
	if !d.over && slices.ContainsFunc(d.nodes, func(node int) bool { return d.delayed(node) == 0 }) {
		d.readCounts(func() { d.cluster.After(pollInterval, d.poll) })
	}
}

func (d *diskEffect) readCounts(done func()) {
	together(d.nodes, func(node int, done func()) {
		p := &d.processes[node]
		p.add(func(done func()) {
			if !p.active() {
				done()
				return
			}
			d.setDisk(node, p.disk, done)
		}, done)
	}, done)
}

func (d *diskEffect) measure(done func()) {
	d.over = true
	d.readCounts(func() {
		for _, node := range d.nodes {
			if syncs := d.delayed(node); syncs > 0 {
				d.prove("v%d waited for %d syncs", node, syncs)
			}
		}
		done()
	})
}

func (d *diskEffect) undo(done func()) {
	d.change(func(p *process) {
		p.disks = slices.DeleteFunc(p.disks, func(e *episode) bool { return e == d.episode })
	}, done)
}

// wantedDisk is what the faults in force add up to.
func (p *process) wantedDisk() (state DiskState) {
	for _, e := range p.disks {
		state.SyncDelay += e.fault.SyncDelay
		state.Hang = state.Hang || len(e.fault.HangDisk) > 0
	}
	return state
}

func (e *episode) setDisk(node int, state DiskState, done func()) {
	p := &e.processes[node]
	p.disk = state
	e.hooks.SetDisk(node, state, func(count DiskCount, err error) {
		if err == nil {
			p.delayed, p.delayedEver = count.Delayed, p.delayedEver+count.Delayed-p.delayed
		}
		e.unlessExited(node, done)(err)
	})
}
