package committee

import "math/bits"

// Set is a set of validators. The zero value is empty.
type Set uint64

// SetOf returns the set of the given validators.
func SetOf(validators ...int) Set {
	var s Set
	for _, v := range validators {
		s.Add(v)
	}
	return s
}

// Add puts v in the set.
func (s *Set) Add(v int) { *s |= 1 << uint(v) }

// Remove takes v out of the set.
func (s *Set) Remove(v int) { *s &^= 1 << uint(v) }

// Has reports whether v is in the set.
func (s Set) Has(v int) bool { return s&(1<<uint(v)) != 0 }

// Len returns the number of validators in the set.
func (s Set) Len() int { return bits.OnesCount64(uint64(s)) }

// Members lists the validators in the set, in ascending order. It is nil for
// the empty set.
func (s Set) Members() []int {
	var members []int
	for ; s != 0; s &= s - 1 {
		members = append(members, bits.TrailingZeros64(uint64(s)))
	}
	return members
}
