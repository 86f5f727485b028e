package view

import (
	"fmt"
	"iter"
	"maps"
	"slices"
)

// Log is the entries read from one log, which may come with gaps or out of order.
type Log struct {
	prefix []Ref
	beyond map[uint64]Ref
}

// Len counts the entries.
func (l *Log) Len() int { return len(l.prefix) + len(l.beyond) }

// At returns the entry at index, or 0 if it was not read.
func (l *Log) At(index uint64) Ref {
	if index < uint64(len(l.prefix)) {
		return l.prefix[index]
	}
	return l.beyond[index]
}

// Set adds an entry that was not read before.
func (l *Log) Set(index uint64, ref Ref) {
	if index != uint64(len(l.prefix)) {
		put(&l.beyond, index, ref)
		return
	}
	if l.prefix == nil {
		l.prefix = make([]Ref, 0, 32)
	}
	for ; ref != 0; ref = l.beyond[index] {
		l.prefix = append(l.prefix, ref)
		delete(l.beyond, index)
		index++
	}
}

// All yields the entries in order of index.
func (l *Log) All() iter.Seq2[uint64, Ref] {
	return func(yield func(uint64, Ref) bool) {
		for i, ref := range l.prefix {
			if !yield(uint64(i), ref) {
				return
			}
		}
		if len(l.beyond) == 0 {
			return
		}
		for _, i := range slices.Sorted(maps.Keys(l.beyond)) {
			if !yield(i, l.beyond[i]) {
				return
			}
		}
	}
}

// Extent says how much of the log was read.
func (l *Log) Extent() string {
	if len(l.beyond) > 0 {
		return fmt.Sprintf("%d entries were read from its log, with a gap at index %d", l.Len(), len(l.prefix))
	}
	return fmt.Sprintf("%d entries were read from its log", l.Len())
}
