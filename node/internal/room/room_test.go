package room

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestTheOldestMakeWayAndNoMoreThanNeeded(t *testing.T) {
	const capacity = 10
	rapid.Check(t, func(t *rapid.T) {
		r := New(capacity)
		var sizes, inside []int
		var leaves []func()
		used := func() (total int) {
			for _, id := range inside {
				total += sizes[id]
			}
			return total
		}
		t.Repeat(map[string]func(*rapid.T){
			"enter": func(t *rapid.T) {
				id := len(sizes)
				sizes = append(sizes, rapid.IntRange(1, capacity).Draw(t, "size"))
				leaves = append(leaves, r.Enter(sizes[id], func() {
					if needed := used()+sizes[len(sizes)-1] > capacity; !needed || inside[0] != id {
						t.Fatalf("%d was evicted from %v, which use %d", id, inside, used())
					}
					inside = inside[1:]
				}))
				if inside = append(inside, id); used() > capacity {
					t.Fatalf("%v use %d", inside, used())
				}
			},
			"leave, perhaps again": func(t *rapid.T) {
				if len(leaves) == 0 {
					t.Skip()
				}
				id := rapid.IntRange(0, len(leaves)-1).Draw(t, "holder")
				leaves[id]()
				inside = slices.DeleteFunc(inside, func(other int) bool { return other == id })
			},
		})
	})
}
