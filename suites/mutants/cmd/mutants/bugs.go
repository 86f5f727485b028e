package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/goccy/go-yaml"
)

//go:embed bugs.yaml
var bugsFile []byte

// bug is a small wrong edit of the validator. It exists only in an overlay, so the
// validator's source has no switch for it.
type bug struct {
	Name, Doc string
	Edits     []struct{ File, Old, New string }
}

func loadBugs() (bugs []bug, err error) {
	if err := yaml.UnmarshalWithOptions(bugsFile, &bugs, yaml.Strict()); err != nil {
		return nil, fmt.Errorf("bugs.yaml: %w", err)
	}
	return bugs, nil
}

func moduleRoot(ctx context.Context) (string, error) {
	path, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}").Output()
	if err != nil {
		return "", fmt.Errorf("finding the module; run this from a clone: %w", err)
	}
	return strings.TrimSpace(string(path)), nil
}

// overlay writes the edited files into scratch, and returns the file for `go build -overlay`.
func (b bug) overlay(root, scratch string) (string, error) {
	replace := map[string]string{}
	for i, edit := range b.Edits {
		original := filepath.Join(root, edit.File)
		from := original
		if edited, ok := replace[original]; ok {
			from = edited
		}
		source, err := os.ReadFile(from)
		if err != nil {
			return "", err
		}
		if count := strings.Count(string(source), edit.Old); count != 1 {
			return "", fmt.Errorf("bugs.yaml: %s: %s has %q %d times, not once", b.Name, edit.File, edit.Old, count)
		}
		replace[original] = filepath.Join(scratch, fmt.Sprintf("edit-%d.go", i))
		if err := os.WriteFile(replace[original], []byte(strings.Replace(string(source), edit.Old, edit.New, 1)), 0o644); err != nil {
			return "", err
		}
	}
	text, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err != nil {
		return "", err
	}
	path := filepath.Join(scratch, "overlay.json")
	return path, os.WriteFile(path, text, 0o644)
}

// build runs `go build` with the bug in.
func (b bug) build(ctx context.Context, root, scratch string, args ...string) error {
	overlay, err := b.overlay(root, scratch)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, "go", append([]string{"build", "-overlay", overlay}, args...)...)
	cmd.Dir, cmd.Env = root, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", b.Name, err, output)
	}
	return nil
}
