package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func writeModule(t *testing.T, sources map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	sources["go.mod"] = "module example.test/m\n\ngo 1.26\n"
	for name, text := range sources {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestATypeMayMoveButNotChange(t *testing.T) {
	const (
		run   = "type Run struct{ Seed int }\nfunc (*Run) Save() {}\n"
		open  = "func Open() Run { return Run{} }\n"
		alias = "import \"example.test/m/a/internal/b\"\ntype Run = b.Run\n"
	)
	released := writeModule(t, map[string]string{"a/a.go": "package a\n" + run + open})
	for _, c := range []struct{ name, stays, moves, want string }{
		{"moved", alias + open, run, ""},
		{"moved and grown", alias + open, run + "func (*Run) Print() {}\n", ""},
		{"field changed", alias + open, strings.Replace(run, "int", "string", 1), "Run.Seed: changed"},
		{"method dropped", alias + open, strings.Replace(run, "Save", "save", 1), "Save: removed"},
		{"function dropped", alias, run, "Open: removed"},
		{"no alias", "", run, "Run: removed"},
	} {
		present := writeModule(t, map[string]string{"a/a.go": "package a\n" + c.stays, "a/internal/b/b.go": "package b\n" + c.moves})
		found, err := breaks(released, present)
		if got := strings.Join(found, "\n"); err != nil || !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q, %v; want %q", c.name, got, err, c.want)
		}
	}
}
