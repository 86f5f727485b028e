package slab

import (
	"testing"

	"pgregory.net/rapid"
)

func TestIndexIsAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var index Index
		want := map[uint64]uint32{}
		for i, key := range rapid.SliceOf(rapid.OneOf(rapid.Uint64Range(0, 400), rapid.Uint64())).Draw(t, "keys") {
			if index.Get(key) != want[key] {
				t.Fatalf("key %d has %d, want %d", key, index.Get(key), want[key])
			}
			if want[key] == 0 {
				want[key] = uint32(i + 1)
				index.Set(key, want[key])
			}
		}
		for key, value := range want {
			if index.Get(key) != value {
				t.Fatalf("key %d has %d, want %d", key, index.Get(key), value)
			}
		}
	})
}

func TestKeptTextNeverChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var text Text
		var kept []string
		originals := rapid.SliceOf(rapid.StringMatching(`[a-z]{0,9}|[a-z]{900}`)).Draw(t, "strings")
		for _, s := range originals {
			kept = append(kept, text.Keep(s))
		}
		for i, s := range originals {
			if kept[i] != s {
				t.Fatalf("%q became %q", s, kept[i])
			}
		}
	})
}
