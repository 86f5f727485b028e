package workspace

import (
	"slices"
	"testing"
)

func TestAFolderIsDeadOnlyOnceItsLockIsGone(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	var spaces []*Workspace
	for _, backend := range []string{"a", "a", "b"} {
		w, err := New(backend)
		if err != nil {
			t.Fatal(err)
		}
		spaces = append(spaces, w)
	}
	spaces[1].lock.Close()
	spaces[2].lock.Close()
	if dead, err := Dead("a"); err != nil || !slices.Equal(dead, []string{spaces[1].Dir}) {
		t.Fatalf("got %v, %v; want only %s", dead, err, spaces[1].Dir)
	}
	if err := spaces[0].Remove(); err != nil || Held(spaces[0].Dir) {
		t.Fatalf("still held after Remove: %v", err)
	}
}
