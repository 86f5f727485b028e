package result

import (
	"path/filepath"
	"time"
)

// MutantsFile is the name of the file that holds Mutants in its folder. The
// runs of each bug are in a folder of the bug's name beside it.
const MutantsFile = "mutants.json"

// Mutants is the stored outcome of searching for each seeded bug.
type Mutants struct {
	Format int `json:"format"`
	// Build is that of the unmodified validator.
	Build   string    `json:"build"`
	Started time.Time `json:"started,omitzero"`
	// UnmodifiedPassed says that the same search found nothing without a bug.
	UnmodifiedPassed bool     `json:"unmodified_passed"`
	Bugs             []Mutant `json:"bugs"`
	// Searches has an entry for each bug and seed.
	Searches []Search `json:"searches,omitempty"`
}

// Search is the search for one bug with one seed.
type Search struct {
	Bug  string `json:"bug"`
	Seed uint64 `json:"seed"`
	// Stage is the backend on which Check failed, or "scenarios" if it failed in a
	// built-in scenario. Both are empty if nothing failed.
	Stage      string  `json:"stage,omitempty"`
	Check      string  `json:"check,omitempty"`
	Runs       int     `json:"runs"`
	CPUSeconds float64 `json:"cpu_seconds"`
}

// Mutant is the outcome for one seeded bug.
type Mutant struct {
	Name string `json:"name"`
	// Build is that of the validator with the bug in.
	Build string `json:"build,omitempty"`
	// Caught says that every seed caught it.
	Caught bool `json:"caught"`
	// Check is the one that failed first. Runs and CPUSeconds are those of the seed
	// whose search took longest.
	Check      string  `json:"check,omitempty"`
	Runs       int     `json:"runs"`
	CPUSeconds float64 `json:"cpu_seconds"`
	// ShrunkLines is the length of the shrunk scenario.
	ShrunkLines int `json:"shrunk_lines,omitempty"`
	// Error is a failure of the build or the harness, which is no catch.
	Error string `json:"error,omitempty"`
}

// Write saves m in dir, and fills in Format.
func (m *Mutants) Write(dir string) error {
	m.Format = Format
	return writeJSON(filepath.Join(dir, MutantsFile), m)
}

// ReadMutants reads the Mutants in dir.
func ReadMutants(dir string) (Mutants, error) {
	var m Mutants
	err := readJSON(filepath.Join(dir, MutantsFile), &m)
	return m, err
}
