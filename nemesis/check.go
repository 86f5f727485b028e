package nemesis

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// The limits of one fault.
const (
	maxTime      = 24 * time.Hour
	maxRounds    = 10_000_000
	maxTimes     = 1000
	maxSwitches  = 10_000
	maxGroups    = 64
	maxSpeed     = 100
	maxBandwidth = 1 << 30
	maxOnto      = 4096
)

// Check says what is wrong with the fault in a committee of n, and under which
// of its keys. Whether it stays within the model is a matter of the whole plan.
func (f *Fault) Check(n int) (key string, err error) {
	for _, check := range [...]func(*Fault, int) (string, error){
		checkAction, checkRanges, checkTargets, checkOptions, checkTiming,
	} {
		if key, err := check(f, n); err != nil {
			return key, err
		}
	}
	return "", nil
}

func checkAction(f *Fault, _ int) (string, error) {
	first := f.Kind()
	if first == "" {
		var kinds []string
		for _, a := range f.actions() {
			kinds = append(kinds, string(a.kind))
		}
		return "", fmt.Errorf("this fault does nothing: give it one of %s", strings.Join(kinds, ", "))
	}
	for _, a := range f.actions() {
		if a.set && a.kind != first {
			return string(a.kind), fmt.Errorf("a fault has one action, and this has both %s and %s: write two faults", first, a.kind)
		}
	}
	return "", nil
}

func checkRanges(f *Fault, _ int) (string, error) {
	for _, d := range [...]struct {
		key   string
		value time.Duration
	}{{"at", f.At}, {"for", f.For}, {"gap", f.Gap}, {"delay", f.Delay}, {"jitter", f.Jitter}, {"flap", f.Flap}, {"snapshot", f.Snapshot}, {"sync_delay", f.SyncDelay}} {
		if d.value < 0 || d.value > maxTime {
			return d.key, fmt.Errorf("%v is not between 0s and 24h", d.value)
		}
	}
	for _, c := range [...]struct {
		key          string
		value, limit int
	}{{"at_round", f.AtRound, maxRounds}, {"for_rounds", f.ForRounds, maxRounds}, {"times", f.Times, maxTimes}, {"bandwidth", f.Bandwidth, maxBandwidth}, {"slice", f.Slice, 1 << 20}} {
		if c.value < 0 || c.value > c.limit {
			return c.key, fmt.Errorf("%d is not between 1 and %d", c.value, c.limit)
		}
	}
	switch {
	case f.Kind() == kindTimers && (!(f.Speed >= 1.0/maxSpeed && f.Speed <= maxSpeed) || f.Speed == 1):
		return "speed", fmt.Errorf("timers needs a speed between %v and %d, other than 1", 1.0/maxSpeed, maxSpeed)
	case f.Kind() == kindSlowDisk && f.SyncDelay == 0:
		return "slow_disk", errors.New("a slow disk needs a sync_delay")
	case f.Again != "" && !slices.Contains(RecoveryPoints(), f.Again):
		return "again", fmt.Errorf("unknown point %q: use one of %v", f.Again, RecoveryPoints())
	case len(f.Onto) > maxOnto:
		return "onto", fmt.Errorf("this is longer than the limit of %d bytes", maxOnto)
	case f.When != "" && !slices.Contains(Points(), f.When):
		return "when", fmt.Errorf("unknown point %q: use one of %v", f.When, Points())
	case f.Disk != "" && !slices.Contains(DiskFaults(), f.Disk):
		return "disk", fmt.Errorf("unknown disk fault %q: use one of %v, or the action fill_disk", f.Disk, DiskFaults())
	}
	return "", nil
}

// Points returns the values of Fault.When.
func Points() []Point { return append(drawnPoints(), BlockWritten) }

// drawnPoints are those of a generated plan. BlockWritten is a case of BeforeSync.
func drawnPoints() []Point {
	return []Point{BlockCreated, BlockSent, Acknowledged, Committed, BeforeSync, AfterSync}
}

// RecoveryPoints returns the values of Fault.Again.
func RecoveryPoints() []Point { return []Point{Opening, CatchingUp} }

// DiskFaults returns the values of Fault.Disk.
func DiskFaults() []DiskOp { return []DiskOp{LoseUnsynced, Rollback, Wipe, Corrupt} }

// CheckValidators refuses a list with a repeat or a number outside 0 to n-1.
func CheckValidators(list []int, n int) error {
	for i, node := range list {
		if node < 0 || node >= n {
			return fmt.Errorf("there is no validator %d: the committee has 0 to %d", node, n-1)
		}
		if slices.Contains(list[:i], node) {
			return fmt.Errorf("validator %d is listed twice", node)
		}
	}
	return nil
}

func (ns Nodes) check(n int) error {
	if ns.is(All) || ns.aimed() {
		return nil
	}
	return CheckValidators(ns, n)
}

func checkTargets(f *Fault, n int) (string, error) {
	a := f.action()
	if err := f.From.check(n); err != nil {
		return "from", err
	}
	if err := f.To.check(n); err != nil {
		return "to", err
	}
	if err := a.nodes.check(n); err != nil {
		return string(a.kind), err
	}
	if len(f.Misroute) > 0 && !f.Misroute.is(Stranger) {
		if len(f.Misroute) > 1 || f.Misroute[0] < 0 {
			return "misroute", errors.New("give the number of one validator, or stranger")
		}
		if err := CheckValidators(f.Misroute, n); err != nil {
			return "misroute", err
		}
	}
	if len(f.Partition) > maxGroups {
		return "partition", fmt.Errorf("the limit is %d groups", maxGroups)
	}
	for _, group := range f.Partition {
		if len(group) == 0 {
			return "partition", errors.New("a group is empty")
		}
		if err := CheckValidators(group, n); err != nil {
			return "partition", err
		}
	}
	if a.kind.onLinks() {
		// An aimed fault has links if it has them for one of two validators.
		some := func(aim int) bool { return len(f.links(n, a.nodes.fixed(n, aim), f.To.fixed(n, aim+1))) > 0 }
		if !some(0) && !some(1) {
			return string(a.kind), errors.New("this fault acts on no link")
		}
	}
	return "", nil
}

func checkOptions(f *Fault, _ int) (string, error) {
	kind := f.Kind()
	ends := kind == kindKill || kind == kindStop
	const directed = "delay, jitter, bandwidth, slice, reset, silence, misroute or overflow"
	for _, o := range [...]struct {
		key          string
		set, allowed bool
		needs        string
	}{
		{"one_way", f.OneWay, kind == kindPartition || kind == kindIsolate, "partition or isolate"},
		{"hold", f.Hold, kind.parts(), "partition, isolate, bridge or ring"},
		{"from", len(f.From) > 0, kind.directed(), directed},
		{"to", len(f.To) > 0, kind.directed(), directed},
		{"flap", f.Flap > 0, kind.onLinks() && f.For > 0, "a link fault that has `for`"},
		{"speed", f.Speed != 0, kind == kindTimers, "timers"},
		{"sync_delay", f.SyncDelay != 0, kind == kindSlowDisk, "slow_disk"},
		{"again", f.Again != "", ends && !f.Permanent() && f.Disk != Corrupt, "a kill or stop that has `for`, and no corrupt disk"},
		{"disk", f.Disk != "", ends && !f.Permanent(), "a kill or stop that has `for`"},
		{"snapshot", f.Snapshot > 0, f.Disk == Rollback, "disk: rollback"},
		{"onto", f.Onto != "", (ends || kind == kindRestart) && !f.Permanent(), "restart, or a kill or stop that has `for`"},
		{"gap", f.Gap > 0, f.Times > 1, "times"},
		{"times", f.Times > 1, !f.Permanent(), "a fault that has `for`"},
		{"when", f.When != "" && f.When != BlockCreated && f.When != Committed, kind == kindKill, "kill, unless it is block-created or committed"},
	} {
		if o.set && !o.allowed {
			return o.key, fmt.Errorf("this goes only with %s", o.needs)
		}
	}
	if f.countsAgainstF() && f.action().nodes.aimed() {
		return string(kind), errors.New("a validator that stays down or loses its disk counts against f, so give its number")
	}
	return "", nil
}

func checkTiming(f *Fault, _ int) (string, error) {
	switch {
	case f.For > 0 && f.ForRounds > 0:
		return "for_rounds", errors.New("give for or for_rounds, not both")
	case f.instant() && (f.For > 0 || f.ForRounds > 0):
		return string(f.Kind()), fmt.Errorf("%s takes no time: repeat it with times and gap", withArticle(f.Kind()))
	case f.Flap > 0 && (f.Flap >= f.For || f.For/f.Flap > maxSwitches):
		return "flap", fmt.Errorf("%v must fit into for: %v more than once and at most %d times", f.Flap, f.For, maxSwitches)
	case f.Disk == Rollback && f.snapshotAt() >= f.At:
		return "snapshot", errors.New("a rollback needs a copy from before `at`")
	}
	return "", nil
}

func (f *Fault) snapshotAt() time.Duration {
	if f.Snapshot > 0 {
		return f.Snapshot
	}
	return f.At / 2
}

func withArticle(kind Kind) string {
	if kind == kindOverflow {
		return "an " + string(kind)
	}
	return "a " + string(kind)
}
