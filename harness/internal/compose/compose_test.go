package compose

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/harness/internal/proxy"
	"github.com/finwhale-bft/finwhale/node"
)

// key runs Init and returns the key of validator 2.
func key(t *testing.T, dir string, wantCreated bool) []byte {
	t.Helper()
	if created, err := Init(dir); err != nil || created != wantCreated {
		t.Fatalf("Init: %v, %v", created, err)
	}
	if _, err := proxy.Load(filepath.Join(dir, "proxy", configFile)); err != nil {
		t.Fatal(err)
	}
	config, err := node.Load(filepath.Join(dir, "v2", configFile))
	if err != nil {
		t.Fatal(err)
	}
	return config.Node.Key
}

func TestKeysAreRandomAndKept(t *testing.T) {
	dir := t.TempDir()
	first := key(t, dir, true)
	if !bytes.Equal(first, key(t, dir, false)) {
		t.Error("a second Init changed a key")
	}
	if bytes.Equal(first, key(t, t.TempDir(), true)) {
		t.Error("two clusters have the same key")
	}
}

func TestKeysOfExistingDataAreNeverReplaced(t *testing.T) {
	dir := t.TempDir()
	key(t, dir, true)
	if err := os.Rename(filepath.Join(dir, "v1", configFile), filepath.Join(dir, "v0", "data")); err != nil {
		t.Fatal(err)
	}
	if _, err := Init(dir); err == nil || !strings.Contains(err.Error(), "make down") {
		t.Fatalf("got %v", err)
	}
}
