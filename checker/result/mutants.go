package result

import "path/filepath"

// MutantsFile is the name of the file that holds Mutants in its folder. All
// runs below that folder are taken to be of validators with a seeded bug.
const MutantsFile = "mutants.json"

// Mutants is the stored outcome of searching for each seeded bug.
type Mutants struct {
	Format int `json:"format"`
	// Build is that of the unmodified validator.
	Build string `json:"build"`
	// UnmodifiedPassed says that the same search found nothing without a bug.
	UnmodifiedPassed bool     `json:"unmodified_passed"`
	Bugs             []Mutant `json:"bugs"`
}

// Mutant is the outcome for one seeded bug.
type Mutant struct {
	Name   string `json:"name"`
	Caught bool   `json:"caught"`
	// Check is the one that failed, after Runs runs and CPUSeconds of search.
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
