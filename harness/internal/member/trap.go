package member

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/core"
)

// Passes reports whether a step passes point: before its sends, or after them if
// sent is set. The points inside a write to the store are not a step's to pass.
func Passes(point nemesis.Point, out *core.Output, sent bool) bool {
	switch point {
	case nemesis.BlockCreated, nemesis.BlockSent:
		return sent == (point == nemesis.BlockSent) && CreatesBlock(out)
	case nemesis.Acknowledged:
		return sent && len(out.Writes.Submitted) > 0
	case nemesis.Committed:
		return sent && len(out.Writes.Log) > 0
	case nemesis.CatchingUp:
		return !sent && len(out.Writes.Blocks) > countCreated(out.Events)
	}
	return false
}

// CreatesBlock reports whether a step holds a new block of the validator's own.
func CreatesBlock(out *core.Output) bool { return countCreated(out.Events) > 0 }

func countCreated(events []core.Event) (count int) {
	for i := range events {
		if events[i].Created() {
			count++
		}
	}
	return count
}

// trap freezes a validator at a point, so that a kill can land exactly there.
type trap struct {
	ctx context.Context // ends the freeze

	mu    sync.Mutex
	point nemesis.Point
	onHit func() // nil while the trap is not set
	sets  int
}

// set replaces the trap. OnHit runs at most once, and not after unset has returned.
func (t *trap) set(point nemesis.Point, onHit func()) (unset func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.point, t.onHit = point, onHit
	t.sets++
	mine := t.sets
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.sets == mine {
			t.onHit = nil
		}
	}
}

// pass freezes its caller for good if the trap is set at a point that it has reached.
func (t *trap) pass(reached func(nemesis.Point) bool) {
	t.mu.Lock()
	hit := t.onHit != nil && reached(t.point)
	if hit {
		t.onHit()
		t.onHit = nil
	}
	t.mu.Unlock()
	if hit {
		<-t.ctx.Done()
	}
}

func (t *trap) passStep(out *core.Output, sent bool) {
	t.pass(func(point nemesis.Point) bool { return Passes(point, out, sent) })
}

// markHit tells the harness of a hit through a file, since the API may not be up.
func markHit(path string) {
	if err := os.WriteFile(path, nil, 0o644); err != nil {
		fmt.Fprintln(os.Stderr, "marking the trap as hit:", err)
	}
}
