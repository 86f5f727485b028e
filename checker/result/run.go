package result

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// RunFile is the name of the file that holds a Run in its folder.
const RunFile = "result.json"

// ExpectViolation is the Expect of a control: a run that must fail.
const ExpectViolation = "violation"

// Run is the stored outcome of one run. A harness error goes in Result.Error.
type Run struct {
	Format int `json:"format"`
	Result
	Scenario    string `json:"scenario"`
	Description string `json:"description,omitempty"`
	Backend     string `json:"backend"`
	Seed        uint64 `json:"seed"`

	// Build identifies the program that the validators started on, and Harness the
	// one that ran and judged them. Onto has each build that a fault restarted a
	// validator onto, in the order of the plan.
	Build   string   `json:"build"`
	Harness string   `json:"harness,omitempty"`
	Onto    []string `json:"onto,omitempty"`
	// Binary is the path of the validators' program, or Image the name of their
	// image, if that was not the harness itself.
	Binary string `json:"binary,omitempty"`
	Image  string `json:"image,omitempty"`

	Expect string `json:"expect,omitempty"`
	// BeyondModel says what puts a control beyond the fault model.
	BeyondModel string    `json:"beyond_model,omitempty"`
	Started     time.Time `json:"started,omitzero"`
	// RealSignatures says that a simulated run used Ed25519.
	RealSignatures bool `json:"real_signatures,omitempty"`
	// Interrupted says that the run was stopped before its end.
	Interrupted bool `json:"interrupted,omitempty"`
	// HistoryHash is what HashHistory returned once the history was closed.
	HistoryHash string `json:"history_sha256,omitempty"`
	Replay      string `json:"replay,omitempty"`
	// Dir is the run's folder. Write and ReadRun set it.
	Dir string `json:"dir,omitempty"`
}

// Write saves r in dir. It fills in Format, Dir and, if dir holds a history,
// HistoryHash, so the history must be closed first.
func (r *Run) Write(dir string) error {
	r.Format, r.Dir = Format, dir
	if r.Verdict == "" || r.Error != "" && r.Verdict == Pass {
		r.Verdict = Inconclusive
	}
	if r.Checks == nil {
		r.Checks = []Check{}
	}
	if path, err := HistoryPath(dir); err == nil {
		if r.HistoryHash, err = HashHistory(path); err != nil {
			return err
		}
	}
	return writeJSON(filepath.Join(dir, RunFile), r)
}

// ReadRun reads the Run in dir.
func ReadRun(dir string) (Run, error) {
	var r Run
	err := readJSON(filepath.Join(dir, RunFile), &r)
	r.Dir = dir
	return r, err
}

// Candidate returns the build that the run is evidence about. An upgrade counts for
// the build that it ends on.
func (r Run) Candidate() string {
	if len(r.Onto) > 0 {
		return r.Onto[len(r.Onto)-1]
	}
	return r.Build
}

// AsExpected reports whether the run passed or, if it is a control, failed.
func (r Run) AsExpected() bool {
	if r.Expect == ExpectViolation {
		return r.Error == "" && r.Verdict == Fail
	}
	return r.Error == "" && r.Verdict == Pass
}

// HistoryPath returns the history in a run folder, or path itself if it is a file.
func HistoryPath(path string) (string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return path, err
	}
	for _, name := range []string{"history.jsonl", "history.jsonl.zst"} {
		if _, err := os.Stat(filepath.Join(path, name)); err == nil {
			return filepath.Join(path, name), nil
		}
	}
	return "", fmt.Errorf("%s holds no history.jsonl or history.jsonl.zst", path)
}

// HashHistory returns the SHA-256 of a history file, as sha256sum prints it.
func HashHistory(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return "", err
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}
