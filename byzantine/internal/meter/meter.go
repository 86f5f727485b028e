// Package meter bounds the time and the memory that a Starlark script can take.
//
// The interpreter limits steps, but an operator or a builtin is one step however
// long it runs and however much it allocates, and nothing can interrupt it. So
// Instrument rewrites a script to work out the price of each such operation first,
// from the sizes of its operands, and to fail at its own line if that is too much.
package meter

import (
	"fmt"
	"syscall"
	"time"

	"go.starlark.net/starlark"
)

// The limits on one value.
const (
	maxValue   = 64 << 20 // bytes
	maxDepth   = 100      // containers inside each other
	maxIntBits = 8192
)

// The limits between two calls of Reset.
const (
	maxAllocated = 256 << 20  // bytes
	maxProduced  = 256 << 20  // bytes in Holders; see Produce
	maxWork      = 20_000_000 // steps, and items that builtins go through
	// maxTime catches what prices miss, such as keys whose hashes collide. Only it
	// depends on the machine.
	maxTime = 5 * time.Second
)

// The bytes that a script may keep from one call to the next.
const (
	maxKept = 256 << 20 // in its own values
	maxHeld = 512 << 20 // in Holders
)

var (
	errValue     = fmt.Errorf("this makes or goes through a value of more than %d MiB", maxValue>>20)
	errDepth     = fmt.Errorf("a value is nested more than %d deep", maxDepth)
	errInt       = fmt.Errorf("an integer may have %d bits", maxIntBits)
	errAllocated = fmt.Errorf("over the limit of %d MiB allocated at once", maxAllocated>>20)
	errProduced  = fmt.Errorf("over the limit of %d MiB signed at once", maxProduced>>20)
	errHeld      = fmt.Errorf("the script keeps more than %d MiB of its blocks", maxHeld>>20)
	errWork      = fmt.Errorf("over the limit of %d operations at once", maxWork)
	errTime      = fmt.Errorf("over the limit of %v of processor time at once", maxTime)
	errKept      = fmt.Errorf("the script keeps more than %d MiB in its state and timers", maxKept>>20)
)

// Price is what an operation costs, at most.
type Price struct {
	Work  int // about as long as a step of the interpreter, each
	Bytes int // allocated
}

// bytesPerWork is how much can be copied in the time of one step.
const bytesPerWork = 128

// reading is the price of going through items of size bytes.
func reading(size int) Price { return Price{Work: size / itemSize} }

// Making is the price of allocating and filling size bytes.
func Making(size int) Price { return Price{Work: size / bytesPerWork, Bytes: size} }

// Meter adds up what the calls on one thread cost.
type Meter struct {
	// room is maxAllocated and maxKept, which tests lower.
	room     struct{ allocated, kept int }
	spent    Price
	produced int
	// unaudited is the bytes allocated since Audit last measured what is kept.
	unaudited int

	charges int
	elapsed time.Duration
	looked  time.Time     // at the clock
	used    time.Duration // of the processor by then
}

const threadKey = "meter"

// Attach returns a meter for thread, which an instrumented script needs.
func Attach(thread *starlark.Thread) *Meter {
	m := &Meter{}
	m.room.allocated, m.room.kept = maxAllocated, maxKept
	thread.SetLocal(threadKey, m)
	return m
}

func of(thread *starlark.Thread) *Meter { return thread.Local(threadKey).(*Meter) }

// Reset gives the script its full allowance again.
func (m *Meter) Reset() { *m = Meter{room: m.room, unaudited: m.unaudited} }

// Charge says which limit, if any, the operation would break.
func (m *Meter) Charge(p Price) error {
	if p.Bytes > maxValue {
		return errValue
	}
	m.spent.Work += min(p.Work, maxWork+1)
	m.spent.Bytes += p.Bytes
	m.unaudited += p.Bytes
	switch {
	case m.spent.Bytes > m.room.allocated:
		return errAllocated
	case m.spent.Work > maxWork:
		return errWork
	}
	const chargesPerLook = 256
	if m.charges++; m.charges%chargesPerLook == 0 {
		return m.lookAtClock()
	}
	return nil
}

// Produce charges for a new Holder of size bytes, which has a limit of its own. The
// values that it was made from are likely garbage now, so it gives back that much:
// its contents, and one copy on the way to them.
func (m *Meter) Produce(size, work int) error {
	m.spent.Bytes = max(m.spent.Bytes-2*size, 0)
	m.unaudited += size
	if m.produced += size; m.produced > maxProduced {
		return errProduced
	}
	return m.Charge(Price{Work: work + size/bytesPerWork})
}

// lookAtClock counts only time in which the process ran, so that neither a busy host
// nor a pause makes a sound script fail.
func (m *Meter) lookAtClock() error {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for wrong arguments
	now, used := time.Now(), time.Duration(usage.Utime.Nano())
	if !m.looked.IsZero() {
		m.elapsed += min(now.Sub(m.looked), used-m.used)
	}
	if m.looked, m.used = now, used; m.elapsed > maxTime {
		return errTime
	}
	return nil
}

// Audit ends a call that took so many steps. Now and then it measures what the
// script keeps, which is all that can be reached from the values that roots returns.
func (m *Meter) Audit(steps uint64, roots func() []starlark.Value) error {
	// An item that a comprehension or append adds has no price, but it takes steps.
	m.unaudited += int(steps) * itemSize
	if err := m.Charge(Price{Work: int(steps)}); err != nil || m.unaudited < m.room.kept/8 {
		return err
	}
	m.unaudited = 0
	switch kept, held := keptSize(roots()); {
	case kept > m.room.kept:
		return errKept
	case held > maxHeld:
		return errHeld
	}
	return nil
}
