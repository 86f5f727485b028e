package register

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// A value that is written once needs no search. Its write and its reads stand
// together in any linearization, the write first. So no linearization exists if a
// read returns before its write is called, or if each of two values has an
// operation that returns before one of the other's is called.

// group is the operations on one value.
type group struct {
	write  Op
	writes int
	// earliest returns first among them, and latest is called last.
	earliest, latest Op
}

// beforeAll stands for the write of the empty value that a register starts with.
var beforeAll = Op{Write: true, Call: math.MinInt64, Return: math.MinInt64}

// contradiction returns a few operations that have no linearization among
// themselves, and so none among the others. It returns nil if it finds none.
func contradiction(ops []Op) []Op {
	var unique []*group
	for _, g := range groupByValue(ops) {
		switch {
		case g.writes == 0:
			return []Op{g.earliest}
		case g.writes > 1:
		case g.earliest.Return < g.write.Call:
			return []Op{g.earliest, g.write}
		default:
			unique = append(unique, g)
		}
	}
	slices.SortStableFunc(unique, func(a, b *group) int { return cmp.Compare(a.earliest.Return, b.earliest.Return) })

	// lastCalled[i] is the group with the latest call among unique[:i+1].
	lastCalled := make([]*group, len(unique))
	for i, g := range unique {
		lastCalled[i] = g
		if i > 0 && lastCalled[i-1].latest.Call >= g.latest.Call {
			lastCalled[i] = lastCalled[i-1]
		}
		// The first groups, up to mustPrecede, have an operation that ends before one of g's.
		mustPrecede, _ := slices.BinarySearchFunc(unique[:i], g.latest.Call, func(other *group, call time.Duration) int {
			return cmp.Compare(other.earliest.Return, call)
		})
		if mustPrecede == 0 {
			continue
		}
		if other := lastCalled[mustPrecede-1]; g.earliest.Return < other.latest.Call {
			return append(other.extremes(), g.extremes()...)
		}
	}
	return nil
}

func groupByValue(ops []Op) (groups []*group) {
	byValue := map[string]*group{}
	for _, op := range slices.Concat([]Op{beforeAll}, ops) {
		g := byValue[op.Value]
		if g == nil {
			g = &group{earliest: op, latest: op}
			byValue[op.Value], groups = g, append(groups, g)
		}
		if op.Write {
			g.write = op
			g.writes++
		}
		if op.Return < g.earliest.Return {
			g.earliest = op
		}
		if op.Call > g.latest.Call {
			g.latest = op
		}
	}
	return groups
}

// extremes returns the operations that pin the group in time.
func (g *group) extremes() (ops []Op) {
	for _, op := range []Op{g.write, g.earliest, g.latest} {
		if op != beforeAll && !slices.Contains(ops, op) {
			ops = append(ops, op)
		}
	}
	return ops
}
