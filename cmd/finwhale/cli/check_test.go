package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCheckABlackBox(t *testing.T) {
	const clientsOnly = "../../../testdata/clients-only.jsonl"
	exitsWith(t, exitInconclusive, "--black-box", "check", clientsOnly)
	exitsWith(t, exitPass, "not applied: decisions", "check", clientsOnly, "--black-box")
}

func TestCheckBoundsTheSizeOfAHistory(t *testing.T) {
	steady, err := os.ReadFile("../../../testdata/histories/steady.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	padded := filepath.Join(t.TempDir(), "padded.jsonl")
	if err := os.WriteFile(padded, append(steady, strings.Repeat("\n", 15_000)...), 0o644); err != nil {
		t.Fatal(err)
	}
	exitsWith(t, exitUsage, "--max-size raises it", "check", padded, "--max-size", "1MiB")
	exitsWith(t, exitPass, "verdict: pass", "check", padded, "--max-size", "2MiB")
	exitsWith(t, exitUsage, "such as 512MiB", "check", padded, "--max-size", "2")
}
