// Package slab stores many small values with few allocations. Unlike a slice,
// it never copies them, so pointers stay valid and growth needs no spare memory.
package slab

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
