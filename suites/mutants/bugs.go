package main

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/goccy/go-yaml"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

//go:embed *.yaml
var builtInBugs embed.FS

// bug is a small wrong edit of the validator. It exists only in an overlay, so the
// validator's source has no switch for it.
type bug struct {
	Name, Doc string
	Edits     []edit
	// unsimulated marks a mechanical mutant of code that the simulator does not run.
	unsimulated bool
}

// edit replaces Old, which File must have exactly once, with New.
type edit struct{ File, Old, New string }

// maxBugsFile is the size limit of a file of bugs.
const maxBugsFile = 1 << 20

// A bug's name is also that of its folder.
var bugName = regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,63}$`)

// loadBugs reads a file in the format of bugs.yaml or, with no path, those of this folder.
func loadBugs(path string) (bugs []bug, err error) {
	files, read := []string{path}, readText
	if path == "" {
		files, _ = fs.Glob(builtInBugs, "*.yaml") // the pattern is well-formed
		read = builtInBugs.ReadFile
	}
	taken := map[string]bool{unmodified: true}
	for _, file := range files {
		text, err := read(file)
		if err != nil {
			return nil, err
		}
		var listed []bug
		if err := yaml.UnmarshalWithOptions(text, &listed, yaml.Strict()); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		if len(listed) == 0 {
			return nil, fmt.Errorf("%s lists no bug", file)
		}
		for i, b := range listed {
			if !bugName.MatchString(b.Name) || taken[b.Name] || len(b.Edits) == 0 {
				return nil, fmt.Errorf("%s: bug %d (%q) needs edits, and a name of its own in up to 64 of a-z, 0-9 and -", file, i+1, b.Name)
			}
			taken[b.Name] = true
		}
		bugs = append(bugs, listed...)
	}
	return bugs, nil
}

func readText(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), maxBugsFile+1))
	if err == nil && len(text) > maxBugsFile {
		err = fmt.Errorf("%s is over the limit of 1 MiB", path)
	}
	return text, err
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
			return "", fmt.Errorf("bug %s: %s has %q %d times, not once", b.Name, edit.File, edit.Old, count)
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

// build runs `go build` with the bug in, and with the flags of `make build`.
func (b bug) build(ctx context.Context, root, scratch string, args ...string) error {
	overlay, err := b.overlay(root, scratch)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, "go", append([]string{"build", "-trimpath", "-buildvcs=false", "-overlay", overlay}, args...)...)
	cmd.Dir, cmd.Env = root, append(os.Environ(), "CGO_ENABLED=0", "GOGC=400") // builds take most of the time, and this saves a quarter
	cmd.WaitDelay = time.Second                                                // an interrupted compiler may hold the output open
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", b.Name, err, output)
	}
	return nil
}
