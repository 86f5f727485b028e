// Package register checks one register's client history for linearizability
// with Porcupine. Porcupine's memory grows with the square of a history's length
// and its time exponentially with concurrency, so this package hands it pieces.
package register

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"
)

// Pending is the Return of a write that may take effect at any later time.
const Pending = time.Duration(math.MaxInt64)

const (
	// easy is the length up to which a piece is searched without trying Hint.
	easy = 12
	// maxPiece is the length above which a search would not fit in memory.
	maxPiece = 10_000
)

// Op is a write of Value, or a read that saw it. A register starts empty.
type Op struct {
	ID           uint64
	Node         int
	Write        bool
	Value        string
	Call, Return time.Duration
	// Hint is a guess at its place in the linearization. A wrong one costs only time.
	Hint uint64
}

// Piece is a stretch of operations that overlaps no others.
type Piece struct {
	// Initial is the register's value before it.
	Initial string
	Ops     []Op
}

// Check returns porcupine.Ok, or Illegal with a piece that shows it, or Unknown
// if the deadline passed first. It reorders ops.
func Check(ops []Op, deadline time.Time) (porcupine.CheckResult, Piece) {
	ops = settle(ops)
	if culprits := contradiction(ops); culprits != nil {
		ops = culprits
	}
	result := porcupine.Ok
	for _, piece := range split(ops) {
		switch piece.check(deadline) {
		case porcupine.Illegal:
			return porcupine.Illegal, piece.shrink(deadline)
		case porcupine.Unknown:
			result = porcupine.Unknown
		}
	}
	return result, Piece{}
}

// settle removes what it can of the pending writes, without changing the answer.
// One that nobody read can go last. One that alone explains a read took effect
// before that read returned.
func settle(ops []Op) []Op {
	firstRead, writers := map[string]time.Duration{}, map[string]int{"": 1}
	for _, op := range ops {
		if op.Write {
			writers[op.Value]++
		} else if t, ok := firstRead[op.Value]; !ok || op.Return < t {
			firstRead[op.Value] = op.Return
		}
	}
	kept := ops[:0]
	for _, op := range ops {
		if op.Return == Pending {
			t, read := firstRead[op.Value]
			if !read {
				continue
			}
			if writers[op.Value] == 1 {
				op.Return = max(t, op.Call)
			}
		}
		kept = append(kept, op)
	}
	return kept
}

// split cuts after each operation that overlaps no other, which fixes the value.
func split(ops []Op) (pieces []Piece) {
	slices.SortStableFunc(ops, func(a, b Op) int { return cmp.Compare(a.Call, b.Call) })
	initial, start, busyUntil := "", 0, time.Duration(-1)
	for i, op := range ops {
		if i == len(ops)-1 || op.Call > busyUntil && op.Return < ops[i+1].Call {
			pieces = append(pieces, Piece{initial, ops[start : i+1]})
			initial, start = op.Value, i+1
		}
		busyUntil = max(busyUntil, op.Return)
	}
	return pieces
}

func step(value string, op Op) (bool, string) { return op.Write || op.Value == value, op.Value }

func (p Piece) check(deadline time.Time) porcupine.CheckResult {
	if len(p.Ops) > easy && p.hinted() {
		return porcupine.Ok
	}
	left := time.Until(deadline)
	if left <= 0 || len(p.Ops) > maxPiece {
		return porcupine.Unknown
	}
	ops := make([]porcupine.Operation, len(p.Ops))
	for i, op := range p.Ops {
		ops[i] = porcupine.Operation{Input: op, Call: int64(op.Call), Return: int64(op.Return)}
	}
	return porcupine.CheckOperationsTimeout(porcupine.Model{
		Init: func() any { return p.Initial },
		Step: func(state, input, _ any) (bool, any) { return step(state.(string), input.(Op)) },
	}, ops, left)
}

// hinted reports whether the order of the hints is a linearization. After a
// partition heals, hundreds of operations overlap and no search would end.
func (p Piece) hinted() bool {
	ops := slices.Clone(p.Ops)
	slices.SortStableFunc(ops, func(a, b Op) int { return cmp.Compare(a.Hint, b.Hint) })
	value, now := p.Initial, time.Duration(0)
	for _, op := range ops {
		var legal bool
		legal, value = step(value, op)
		if now = max(now, op.Call); !legal || now > op.Return {
			return false
		}
	}
	return true
}

// shrink drops operations while the piece stays illegal for the same reason:
// reads, and writes that no remaining read saw.
func (p Piece) shrink(deadline time.Time) Piece {
	for _, writes := range []bool{false, true} {
		for i := len(p.Ops) - 1; i >= 0 && time.Now().Before(deadline); i-- {
			op := p.Ops[i]
			if op.Write != writes || writes && slices.ContainsFunc(p.Ops, func(o Op) bool { return !o.Write && o.Value == op.Value }) {
				continue
			}
			if smaller := (Piece{p.Initial, slices.Concat(p.Ops[:i], p.Ops[i+1:])}); smaller.check(deadline) == porcupine.Illegal {
				p = smaller
			}
		}
	}
	return p
}
