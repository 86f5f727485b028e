package scenarios

import (
	"path/filepath"
	"testing"
)

// A scenario in this folder would never run, and nothing else would say so.
func TestNoScenarioIsLeftHere(t *testing.T) {
	if stray, _ := filepath.Glob("*.yaml"); len(stray) > 0 {
		t.Fatalf("move %v to harness/scenario/builtin/, which holds the built-in scenarios", stray)
	}
	if _, err := Files.ReadFile("smoke.yaml"); err != nil {
		t.Fatal(err)
	}
}
