package nemesis

import (
	"slices"
	"time"
)

func (g *generator) linkFault(at, length time.Duration) Fault {
	f := Fault{At: at, For: length}
	switch g.rng.IntN(12) {
	case 0, 1, 2:
		// Each side has a validator that runs, so that there are bytes to stop.
		pair := g.shuffled(g.alive)[:2]
		groups := [][]int{nil, nil}
		for node := range g.size {
			side := slices.Index(pair, node)
			if side < 0 {
				side = g.rng.IntN(2)
			}
			groups[side] = append(groups[side], node)
		}
		f.Partition, f.OneWay = groups, g.chance(3)
	case 3, 4:
		f.Isolate, f.OneWay = g.some(g.alive, 1), g.chance(3)
		if g.chance(3) && g.mayAim() {
			f.Isolate = Nodes{NextLeader}
		}
	case 5:
		if g.chance(2) && len(g.alive)+len(g.Byzantine) == g.size {
			f.Bridge = g.some(g.alive, 1)
		} else {
			f.Ring = g.shuffled(everyone(g.size))
		}
	case 6, 7, 8:
		f.Delay = g.between(g.Delta/2, 5*g.Delta)
		if g.chance(2) {
			f.Jitter = g.between(g.grain, 2*g.Delta)
		}
	case 9:
		f.Reset, f.For = true, 0
		if times := 1 + g.rng.IntN(4); times > 1 {
			f.Times, f.Gap = times, g.between(0, length/time.Duration(2*times))
		}
	case 10:
		// A few small blocks for each delta.
		f.Bandwidth = int(min(max(float64(int(500)<<g.rng.IntN(5))/g.Delta.Seconds(), 1), 1<<30))
	default:
		f.Slice = 16 << g.rng.IntN(3)
	}
	switch kind := f.Kind(); {
	case kind.parts():
		f.Hold = g.chance(2)
		if flap := g.between(length/6, length/3); g.chance(5) {
			f.Flap = flap
		}
	case g.chance(3):
		f.To = g.targets()
	case g.chance(2):
		f.From = g.targets()
	}
	return f
}

// mayAim reports whether a fault may leave its target to the run. In a calm plan
// it may not where it could fall on a validator that is gone.
func (g *generator) mayAim() bool {
	return g.Calm == 0 || len(g.alive) == g.size
}

func (g *generator) processFault(at, length time.Duration) Fault {
	f := Fault{At: at, For: length}
	switch draw := g.rng.IntN(16); {
	case draw < 3 && g.budget > 0:
		g.makeFaulty(&f)
	case draw == 6:
		f.Stop = g.targets()
	case draw < 7:
		f.Kill = g.targets()
		if g.chance(4) {
			f.Kill = slices.Clone(g.alive)
		}
	case draw < 11:
		f.Kill, f.When = g.some(g.alive, 1), Points()[g.rng.IntN(len(Points()))]
	case draw == 11:
		f.Restart = g.targets()
		f.For = g.between(0, length/time.Duration(len(f.Restart)))
	case draw == 12:
		f.FillDisk = g.some(g.alive, 1)
	case draw == 13:
		f.Timers, f.Speed = g.targets(), [...]float64{0.25, 0.5, 2, 4, 10}[g.rng.IntN(5)]
	default:
		f.Pause = g.targets()
	}
	if len(f.Kill) > 0 && f.Disk == "" && !f.Permanent() {
		if len(f.Kill) == 1 && len(g.Byzantine) == 0 && g.chance(4) && g.mayAim() {
			f.Kill = Nodes{NextLeader}
		}
		if !g.chance(3) {
			f.Disk = LoseUnsynced
		}
	}
	return f
}

// makeFaulty spends one of f on a validator that stays down or loses its disk.
// It picks one whose process no other fault names, if there is one.
func (g *generator) makeFaulty(f *Fault) {
	untouched := slices.DeleteFunc(slices.Clone(g.alive), func(node int) bool {
		return g.Calm == 0 && slices.ContainsFunc(g.plan, func(other Fault) bool {
			a := other.action()
			return !a.kind.parts() && !a.kind.directed() && slices.Contains(a.nodes, node)
		})
	})
	if len(untouched) == 0 {
		untouched = g.alive
	}
	f.Kill = g.some(untouched, 1)
	g.alive = slices.DeleteFunc(g.alive, func(node int) bool { return node == f.Kill[0] })
	g.budget--
	switch draw := g.rng.IntN(6); {
	case draw < 2 || f.At == 0:
		f.For = 0
	case draw < 4:
		f.Disk = Wipe
	case draw == 4:
		f.Disk = Rollback
	default:
		f.Disk = Corrupt
	}
}
