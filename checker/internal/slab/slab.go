// Package slab stores many small values with few allocations. Unlike a slice,
// it never copies them, so pointers stay valid and growth needs no spare memory.
package slab

import "strings"

const chunk = 32

// List is a growing list. The zero value is empty.
type List[T any] struct {
	chunks []*[chunk]T
	n      int
}

// Len returns the number of values.
func (l *List[T]) Len() int { return l.n }

// At returns value i.
func (l *List[T]) At(i int) *T { return &l.chunks[uint(i)/chunk][uint(i)%chunk] }

// Add appends a zero value and returns it.
func (l *List[T]) Add() *T {
	if l.n == len(l.chunks)*chunk {
		l.chunks = append(l.chunks, new([chunk]T))
	}
	l.n++
	return l.At(l.n - 1)
}

// Arena hands out short slices. The zero value is ready.
type Arena[T any] struct{ free []T }

// Make returns a slice of n zero values.
func (a *Arena[T]) Make(n int) []T {
	if n > len(a.free) {
		if n > chunk {
			return make([]T, n)
		}
		a.free = make([]T, 4*chunk)
	}
	s := a.free[:n:n]
	a.free = a.free[n:]
	return s
}

// Text keeps copies of short strings side by side. A string from a parser may
// hold on to the whole line that it came from. The zero value is ready.
type Text struct{ page strings.Builder }

// Keep returns a copy of s.
func (t *Text) Keep(s string) string {
	const pageSize = 2048
	if len(s) > t.page.Cap()-t.page.Len() {
		t.page.Reset()
		t.page.Grow(max(pageSize, len(s)))
	}
	t.page.WriteString(s)
	return t.page.String()[t.page.Len()-len(s):]
}

// Index maps numbers to numbers above 0. It is a plain list for keys that count
// up from about 0, as ids do, and a map for the others. The zero value is empty.
type Index struct {
	dense  []uint32
	sparse map[uint64]uint32
}

// Get returns the value of a key, or 0.
func (x *Index) Get(key uint64) uint32 {
	if key < uint64(len(x.dense)) && x.dense[key] != 0 {
		return x.dense[key]
	}
	return x.sparse[key]
}

// Set gives a value to a key that has none.
func (x *Index) Set(key uint64, value uint32) {
	const maxGap = 128
	if key >= uint64(len(x.dense))+maxGap {
		if x.sparse == nil {
			x.sparse = map[uint64]uint32{}
		}
		x.sparse[key] = value
		return
	}
	if missing := int(key) + 1 - len(x.dense); missing > 0 {
		x.dense = append(x.dense, make([]uint32, missing)...)
	}
	x.dense[key] = value
}
