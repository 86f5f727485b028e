package nemesis

import (
	"slices"
	"time"
)

func (g *generator) processFault(at, length time.Duration) Fault {
	f := Fault{At: at, For: length}
	switch draw := g.rng.IntN(20); {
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
		f.Kill, f.When = g.some(g.alive, 1), drawnPoints()[g.rng.IntN(len(drawnPoints()))]
	case draw == 11:
		f.Restart = g.targets()
		f.For = g.between(0, length/time.Duration(len(f.Restart)))
	case draw == 12:
		f.FillDisk = g.some(g.alive, 1)
	case draw == 13:
		f.Timers, f.Speed = g.targets(), [...]float64{0.25, 0.5, 2, 4, 10}[g.rng.IntN(5)]
	case draw == 14:
		f.SlowDisk, f.SyncDelay = g.targets(), g.between(g.grain, 2*g.Delta)
	case draw == 15:
		f.HangDisk = g.targets()
	case draw < 18:
		f.Kill, f.Again = g.some(g.alive, 1), RecoveryPoints()[g.rng.IntN(len(RecoveryPoints()))]
	default:
		f.Pause = g.targets()
	}
	if len(f.Kill) > 0 && f.Disk == "" && !f.Permanent() {
		if len(f.Kill) == 1 && len(g.Byzantine) == 0 && g.chance(4) && g.mayAim() {
			f.Kill = Nodes{NextLeader}
		}
		if !g.chance(3) && !g.BlackBox {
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
			return !a.kind.onLinks() && slices.Contains(a.nodes, node)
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
