package disk

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/finwhale-bft/finwhale/nemesis"
)

func TestOperations(t *testing.T) {
	dir := t.TempDir()
	d := Disk{Data: dir + "/data", Journal: dir + "/journal", Copy: dir + "/copy", Random: rand.New(rand.NewPCG(1, 1))}
	path, original := filepath.Join(d.Data, "db", "log"), make([]byte, 1000)
	for _, op := range []nemesis.DiskOp{nemesis.Corrupt, nemesis.Rollback} {
		if proof, err := d.Do(op); err == nil {
			t.Fatalf("%s had nothing to act on, and claims: %s", op, proof)
		}
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, original, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		op          nemesis.DiskOp
		size, zeros int
	}{
		{nemesis.Snapshot, 1000, 1000},
		{nemesis.Corrupt, 1000, 1000 - flips},
		{nemesis.Rollback, 1000, 1000},
		{nemesis.Wipe, 0, 0},
		{nemesis.Rollback, 1000, 1000},
	} {
		proof, err := d.Do(step.op)
		data, _ := os.ReadFile(path)
		zeros := bytes.Count(data, []byte{0})
		if err != nil || proof == "" || len(data) != step.size || zeros != step.zeros || d.Corrupted() != (step.op == nemesis.Corrupt) {
			t.Fatalf("%s (%s): %v; %d of %d bytes are intact; corrupted is %v", step.op, proof, err, zeros, len(data), d.Corrupted())
		}
	}
}
