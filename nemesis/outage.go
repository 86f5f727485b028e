package nemesis

import "slices"

// outageEffect takes validators down, acts on their disks, and starts each again
// once no other fault keeps it down.
type outageEffect struct {
	*episode
	targets []int
	held    []int // those that it keeps down
	ended   []int // those of held that were running
}

func (o *outageEffect) apply(done func()) {
	together(o.targets, func(node int, done func()) {
		o.processes[node].add(func(done func()) { o.trap(node, done) }, done)
	}, done)
}

// trap waits for the validator to reach the fault's point, if it has one.
func (o *outageEffect) trap(node int, done func()) {
	switch {
	case o.fault.When == "" || o.fault.Kind() != kindKill:
		o.takeDown(node, done)
	case !o.processes[node].active() || o.processes[node].disk.Hang:
		done()
	default:
		o.cluster.Trap(node, o.fault.When, o.patience(), func(hit bool, err error) {
			o.unlessExited(node, func() {
				if !hit {
					done()
					return
				}
				o.takeDown(node, done)
			})(err)
		})
	}
}

func (o *outageEffect) takeDown(node int, done func()) {
	p := &o.processes[node]
	o.inject()
	p.down++
	o.held = append(o.held, node)
	if !p.running {
		o.harmDisk(node, done)
		return
	}
	gone := func() {
		p.running, p.frozen = false, false
		o.ended = append(o.ended, node)
		o.harmDisk(node, done)
	}
	end := func() {
		switch o.fault.Kind() {
		case kindKill:
			o.cluster.Kill(node, o.then(gone))
		case kindFillDisk:
			o.fill(node, gone)
		default:
			o.cluster.Stop(node, o.then(gone))
		}
	}
	// Only SIGKILL ends a frozen process.
	if p.frozen && o.fault.Kind() != kindKill {
		p.frozen = false
		o.cluster.Resume(node, o.unlessExited(node, end))
		return
	}
	end()
}

// fill first mends a disk that hangs, since it would take no write to refuse.
func (o *outageEffect) fill(node int, done func()) {
	if o.processes[node].disk.Hang {
		o.setDisk(node, DiskState{}, func() { o.disk(node, Fill, done) })
		return
	}
	o.disk(node, Fill, done)
}

func (o *outageEffect) harmDisk(node int, done func()) {
	if o.fault.Disk == "" || o.processes[node].absent {
		done()
		return
	}
	o.disk(node, o.fault.Disk, done)
}

func (e *episode) disk(node int, op DiskOp, done func()) {
	e.cluster.Disk(node, op, func(proof string, err error) {
		e.then(func() {
			if proof != "" {
				e.prove("v%d %s: %s", node, op, proof)
			}
			done()
		})(err)
	})
}

// snapshot keeps the copies that a fault will roll back to.
func (n *Nemesis) snapshot(index int) {
	e := &episode{Nemesis: n, index: index, fault: n.faults[index], detail: "copy for a rollback"}
	for _, node := range e.fault.Faulty(n.size) {
		if p := &n.processes[node]; !p.absent {
			p.add(func(done func()) { e.disk(node, Snapshot, done) }, func() {})
		}
	}
}

func (o *outageEffect) measure(done func()) {
	slices.Sort(o.ended)
	for _, node := range o.ended {
		o.prove("v%d exited with code %d", node, o.processes[node].code)
	}
	together(o.fault.Absent(o.size), func(node int, done func()) {
		o.count(o.linksFrom(node), func(counts []LinkCount) {
			if !slices.ContainsFunc(counts, func(c LinkCount) bool { return c.Received > 0 }) {
				o.prove("v%d never started and sent 0 bytes", node)
			}
			done()
		})
	}, done)
}

func (o *outageEffect) undo(done func()) {
	together(o.held, func(node int, done func()) {
		p := &o.processes[node]
		p.add(func(done func()) {
			if o.fault.Onto != "" {
				p.onto = o.fault.Onto
			}
			switch p.down--; {
			case p.down > 0:
				o.fellShort = o.fellShort || o.fault.Again != ""
				done()
			case o.fault.Again != "":
				o.killInRecovery(node, done)
			default:
				o.start(node, done)
			}
		}, done)
	}, done)
}

// nextLife notes that a validator is being started, and returns what with.
func (o *outageEffect) nextLife(node int) (onto string) {
	p := &o.processes[node]
	p.restarted(o.cluster.Now())
	onto, p.onto = p.onto, ""
	return onto
}

func (o *outageEffect) start(node int, done func()) {
	o.cluster.Start(node, o.nextLife(node), o.unlessExited(node, func() { o.reconcile(node, done) }))
}

// killInRecovery starts a validator, kills it at the fault's point of its
// recovery, and starts it once more.
func (o *outageEffect) killInRecovery(node int, done func()) {
	killed := func() {
		o.prove("v%d was killed again when %s, and exited with code %d", node, o.fault.Again, o.processes[node].code)
		if o.fault.Disk == LoseUnsynced {
			o.disk(node, LoseUnsynced, func() { o.start(node, done) })
			return
		}
		o.start(node, done)
	}
	o.hooks.StartTrapped(node, o.nextLife(node), o.fault.Again, o.patience(), func(hit bool, err error) {
		o.unlessExited(node, func() {
			if hit {
				o.cluster.Kill(node, o.then(killed))
				return
			}
			o.fellShort = true
			o.reconcile(node, done)
		})(err)
	})
}

func (n *Nemesis) linksFrom(node int) []Link {
	links := make([]Link, 0, n.size-1)
	for to := range n.size {
		if to != node {
			links = append(links, Link{node, to})
		}
	}
	return links
}
