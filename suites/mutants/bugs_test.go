package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryBugStillAppliesAndCompiles(t *testing.T) {
	bugs, err := loadBugs("")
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
			var packages []string
			for _, edit := range b.Edits {
				packages = append(packages, "./"+filepath.Dir(edit.File))
				if !strings.HasPrefix(edit.File, "node/") || edit.Old == edit.New {
					t.Errorf("the edit of %s does not change the validator", edit.File)
				}
			}
			if err := b.build(t.Context(), root, t.TempDir(), packages...); err != nil || len(b.Edits) == 0 {
				t.Errorf("%d edits: %v", len(b.Edits), err)
			}
		})
	}
}

func TestAnEditThatNoLongerAppliesIsAnError(t *testing.T) {
	b := bug{Name: "stale", Edits: []edit{{File: "bugs.go", Old: "no such" + " text"}}}
	if _, err := b.overlay(".", t.TempDir()); err == nil || !strings.Contains(err.Error(), "0 times") {
		t.Errorf("got %v", err)
	}
}

func TestAFileOfOtherBugs(t *testing.T) {
	const edits = ", edits: [{file: a, old: b, new: c}]}\r\n"
	for text, want := range map[string]string{
		"\ufeff- {name: mine" + edits:                     "",
		"- {name: ../mine" + edits:                        "bug 1",
		"- {name: mine" + edits + "- {name: mine" + edits: "bug 2",
		"- {name: mine}":                                  "needs edits",
		"- {nam: mine}":                                   `[1:4] unknown field "nam"`,
		"":                                                "lists no bug",
	} {
		path := filepath.Join(t.TempDir(), "mine.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		bugs, err := loadBugs(path)
		if want == "" && len(bugs) != 1 || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q gives %d bugs and %v", text, len(bugs), err)
		}
	}
}
