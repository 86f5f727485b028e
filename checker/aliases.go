package checker

import (
	"github.com/finwhale-bft/finwhale/checker/internal/checks"
	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
	"github.com/finwhale-bft/finwhale/checker/result"
)

// The types of package result, under the names that they have always had here.
type (
	// Verdict is result.Verdict.
	Verdict = result.Verdict
	// Result is result.Result.
	Result = result.Result
	// Check is result.Check.
	Check = result.Check
	// Witness is result.Witness.
	Witness = result.Witness
	// Coverage is result.Coverage.
	Coverage = result.Coverage
	// Stats is result.Stats.
	Stats = result.Stats
	// RuleCounts is result.RuleCounts.
	RuleCounts = result.RuleCounts
	// Unjudged is result.Unjudged.
	Unjudged = result.Unjudged
	// Quantiles is result.Quantiles.
	Quantiles = result.Quantiles
	// ValidatorStats is result.ValidatorStats.
	ValidatorStats = result.ValidatorStats
	// Run is result.Run.
	Run = result.Run
	// Campaign is result.Campaign.
	Campaign = result.Campaign
	// Failure is result.Failure.
	Failure = result.Failure
	// Fingerprint is result.Fingerprint.
	Fingerprint = result.Fingerprint
	// Mutants is result.Mutants.
	Mutants = result.Mutants
	// Mutant is result.Mutant.
	Mutant = result.Mutant
)

// The constants of package result.
const (
	Pass            = result.Pass
	Fail            = result.Fail
	Inconclusive    = result.Inconclusive
	ExpectViolation = result.ExpectViolation
	RunFile         = result.RunFile
	CampaignFile    = result.CampaignFile
	MutantsFile     = result.MutantsFile
)

// The names of the checks.
const (
	TotalOrder      = checks.TotalOrder
	Integrity       = checks.Integrity
	Agreement       = checks.Agreement
	Validity        = checks.Validity
	Decisions       = checks.Decisions
	HonestBlocks    = checks.HonestBlocks
	FastTermination = checks.FastTermination
	Propagation     = checks.Propagation
	Recovery        = checks.Recovery
	Connections     = checks.Connections
	Progress        = checks.Progress
	Crashes         = checks.Crashes
	Resources       = checks.Resources
	Faults          = checks.Faults
	Linearizability = checks.Linearizability
)

// Names lists every check, in the order in which a Result does.
func Names() []string { return checks.Names() }

// AllCoverage returns the set of all points.
func AllCoverage() Coverage { return coverage.All() }

// CoverageOf returns the set of the named points.
func CoverageOf(names ...string) (Coverage, error) { return coverage.Of(names...) }

// ReadRun is result.ReadRun.
func ReadRun(dir string) (Run, error) { return result.ReadRun(dir) }

// ReadCampaign is result.ReadCampaign.
func ReadCampaign(dir string) (Campaign, error) { return result.ReadCampaign(dir) }

// ReadMutants is result.ReadMutants.
func ReadMutants(dir string) (Mutants, error) { return result.ReadMutants(dir) }

// HistoryPath is result.HistoryPath.
func HistoryPath(path string) (string, error) { return result.HistoryPath(path) }

// HashHistory is result.HashHistory.
func HashHistory(path string) (string, error) { return result.HashHistory(path) }
