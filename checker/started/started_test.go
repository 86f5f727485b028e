package started

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func names(t *testing.T, dir string) string {
	t.Helper()
	entries, err := Read(dir)
	must(t, err)
	var names []string
	for _, e := range entries {
		names = append(names, e.Folder+e.Suite)
	}
	return strings.Join(names, " ")
}

func TestFormat1(t *testing.T) {
	if got := names(t, "testdata"); got != "5f0c9a1e pause-docker-7" {
		t.Error(got)
	}
}

func TestPruningWithdrawsOneStartOnly(t *testing.T) {
	dir := t.TempDir()
	a := filepath.Join(dir, "a")
	must(t, Pruned(a))
	if _, err := Read(dir); !os.IsNotExist(err) {
		t.Fatalf("pruning made a record: %v", err)
	}
	must(t, Record(a))
	must(t, Record(filepath.Join(dir, "b")))
	must(t, Record(a))
	must(t, Pruned(a))
	must(t, Pruned(filepath.Join(dir, "never-recorded")))
	if got := names(t, dir); got != "a b" {
		t.Error(got)
	}
}

func TestParallelRunsLoseNoLine(t *testing.T) {
	dir := t.TempDir()
	var runs sync.WaitGroup
	for i := range 50 {
		runs.Go(func() {
			if err := Record(filepath.Join(dir, fmt.Sprint(i))); err != nil {
				t.Error(err)
			}
		})
	}
	runs.Wait()
	if got := strings.Fields(names(t, dir)); len(got) != 50 {
		t.Error(got)
	}
}

func TestBadLineIsNamed(t *testing.T) {
	const good = "\ufeff" + `{"format":1,"folder":"a"}` + "\r\n\r\n"
	for line, cause := range map[string]string{
		`{"format":1,"fol`:             "unexpected end",
		`{"format":2,"folder":"a"}`:    "format 2",
		`{"format":1}`:                 "must name",
		`{"format":1,"folder":"../a"}`: "must name",
		strings.Repeat("x", maxLine+1): "too long",
	} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, File), []byte(good+line), 0o644))
		if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "line 3: ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.30s: got %v, want %q", line, err, cause)
		}
	}
}
