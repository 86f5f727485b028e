package main

import (
	"strings"
	"testing"
)

func TestEveryBugStillAppliesAndCompiles(t *testing.T) {
	bugs, err := loadBugs()
	if err != nil || len(bugs) < 30 {
		t.Fatalf("%d bugs: %v", len(bugs), err)
	}
	root, err := moduleRoot(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, b := range bugs {
		t.Run(b.Name, func(t *testing.T) {
			t.Parallel()
			for _, edit := range b.Edits {
				if !strings.HasPrefix(edit.File, "node/") || edit.Old == edit.New {
					t.Errorf("the edit of %s does not change the validator", edit.File)
				}
			}
			if err := b.build(t.Context(), root, t.TempDir(), "./node/core"); err != nil || len(b.Edits) == 0 {
				t.Errorf("%d edits: %v", len(b.Edits), err)
			}
		})
	}
}

func TestAnEditThatNoLongerAppliesIsAnError(t *testing.T) {
	b := bug{Name: "stale", Edits: []struct{ File, Old, New string }{{File: "bugs.go", Old: "no such" + " text"}}}
	if _, err := b.overlay(".", t.TempDir()); err == nil || !strings.Contains(err.Error(), "0 times") {
		t.Errorf("got %v", err)
	}
}
