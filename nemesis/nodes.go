package nemesis

import (
	"slices"
	"strconv"
)

// Nodes lists validators. In place of numbers it may hold one of All,
// NextLeader and Any.
type Nodes []int

// The members of Nodes that are not a validator's number.
const (
	All        = -1 // every validator
	NextLeader = -2 // the leader of the first round that has no block when the fault starts
	Any        = -3 // a running validator, drawn anew each time that the fault starts
	Stranger   = -4 // for Fault.Misroute only: somebody whose key is not in the committee
)

// Words returns the names of All, NextLeader and Any, in that order.
func Words() []string { return []string{"all", "next-leader", "any"} }

// String returns the list as a scenario file gives it.
func (ns Nodes) String() string {
	if ns.is(Stranger) {
		return "stranger"
	}
	if len(ns) == 1 && ns[0] <= All && ns[0] >= Any {
		return Words()[All-ns[0]]
	}
	return string(append(appendInts([]byte{'['}, ns, ", "), ']'))
}

func appendInts(text []byte, list []int, separator string) []byte {
	for i, node := range list {
		if i > 0 {
			text = append(text, separator...)
		}
		text = strconv.AppendInt(text, int64(node), 10)
	}
	return text
}

func (ns Nodes) is(word int) bool { return len(ns) == 1 && ns[0] == word }

// aimed reports whether the validator is chosen only during the run.
func (ns Nodes) aimed() bool { return ns.is(NextLeader) || ns.is(Any) }

func (ns Nodes) count(n int) int {
	if ns.is(All) {
		return n
	}
	return len(ns)
}

// mayHold reports whether node can be among ns. An empty list stands for all.
func (ns Nodes) mayHold(node int) bool {
	return len(ns) == 0 || ns[0] < 0 || slices.Contains(ns, node)
}

// everyone returns 0 to n-1.
func everyone(n int) []int {
	nodes := make([]int, n)
	for i := range nodes {
		nodes[i] = i
	}
	return nodes
}

// fixed returns the numbers in ns, with aim for a validator chosen in the run.
// An empty list stands for all.
func (ns Nodes) fixed(n, aim int) []int {
	switch {
	case len(ns) == 0 || ns.is(All):
		return everyone(n)
	case ns.aimed():
		return []int{aim}
	}
	return ns
}
