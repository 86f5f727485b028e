package result

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
)

// CampaignFile is the name of the file that holds a Campaign in its folder.
const CampaignFile = "campaign.json"

// Campaign is the stored outcome of one shard of a search.
type Campaign struct {
	Format int    `json:"format"`
	Build  string `json:"build"`
	Seed   uint64 `json:"seed"`
	// Shard counts from 0 to Shards-1. A search that is not split is 0 of 1.
	Shard  int `json:"shard"`
	Shards int `json:"shards"`
	// Runs is the size of the whole search, and Planned is this shard's share, which
	// need not be an equal one. Both are 0 if it is TimeBoxed.
	Runs      int  `json:"runs"`
	Planned   int  `json:"planned"`
	TimeBoxed bool `json:"time_boxed"`
	// Interrupted says that it stopped before its runs or its time were up.
	Interrupted bool    `json:"interrupted,omitempty"`
	Seconds     float64 `json:"seconds"`

	// Add maintains the fields from Done to Fingerprint.
	Done         int `json:"done"`
	Passed       int `json:"passed"`
	Failed       int `json:"failed"`
	Inconclusive int `json:"inconclusive"`
	Errors       int `json:"errors"`
	// Committed is the number of slots committed in all runs.
	Committed   int         `json:"committed"`
	Coverage    Coverage    `json:"coverage"`
	Fingerprint Fingerprint `json:"fingerprint"`

	Failures []Failure `json:"failures"`
}

// Failure is a run of a campaign that failed.
type Failure struct {
	Run     int    `json:"run"`
	Check   string `json:"check"`
	Summary string `json:"summary,omitempty"`
	// Dir is its run folder, relative to the campaign's, if it was saved.
	Dir string `json:"dir,omitempty"`
}

// Fingerprint is a sum of hashes of runs. It does not depend on their order,
// so the shards of a search add up to the fingerprint of the whole.
type Fingerprint uint64

// MarshalText writes 16 hex digits.
func (f Fingerprint) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%016x", uint64(f)), nil }

// UnmarshalText reads what MarshalText writes.
func (f *Fingerprint) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 64)
	*f = Fingerprint(n)
	return err
}

// Add counts the result of the run with the given index in the whole search.
// The caller appends to Failures, since it knows where the run was saved.
func (c *Campaign) Add(run int, r *Result) {
	c.Done++
	switch r.ExitCode() {
	case 0:
		c.Passed++
	case 1:
		c.Failed++
	case 3:
		c.Inconclusive++
	default:
		c.Errors++
	}
	c.Committed += r.Stats.Committed
	c.Coverage = c.Coverage.Union(r.Coverage)
	var h uint64
	for _, v := range [...]uint64{uint64(run), uint64(r.ExitCode()), uint64(r.Stats.Events), uint64(r.Stats.DurationMS * 1e3),
		uint64(r.Stats.Committed), uint64(r.Stats.Delivered), uint64(r.Stats.ClientMS.Max * 1e3), coverage.Hash(r.Coverage)} {
		h = (h ^ v + 1) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	c.Fingerprint += Fingerprint(h)
}

// Merge adds the runs of another shard to c.
func (c *Campaign) Merge(other Campaign) {
	c.Planned += other.Planned
	c.TimeBoxed = c.TimeBoxed || other.TimeBoxed
	c.Interrupted = c.Interrupted || other.Interrupted
	c.Seconds += other.Seconds
	c.Done += other.Done
	c.Passed += other.Passed
	c.Failed += other.Failed
	c.Inconclusive += other.Inconclusive
	c.Errors += other.Errors
	c.Committed += other.Committed
	c.Coverage = c.Coverage.Union(other.Coverage)
	c.Fingerprint += other.Fingerprint
	c.Failures = slices.Concat(c.Failures, other.Failures)
	slices.SortStableFunc(c.Failures, func(a, b Failure) int { return cmp.Compare(a.Run, b.Run) })
}

// Verdict judges the campaign, and says why if it did not pass. A search pushes
// runs to the edge, so some are inconclusive; most must not be.
func (c Campaign) Verdict() (Verdict, string) {
	switch {
	case c.Failed > 0 || len(c.Failures) > 0:
		return Fail, fmt.Sprintf("%d of %d runs failed", max(c.Failed, len(c.Failures)), c.Done)
	case c.Errors > 0:
		return Inconclusive, fmt.Sprintf("the harness failed in %d of %d runs", c.Errors, c.Done)
	case c.Done <= 0:
		return Inconclusive, "no run was made"
	case c.Passed+c.Inconclusive != c.Done:
		return Inconclusive, fmt.Sprintf("the verdicts do not add up to its %d runs", c.Done)
	case c.Interrupted || !c.TimeBoxed && c.Done < c.Planned:
		return Inconclusive, fmt.Sprintf("it stopped early, after %d runs", c.Done)
	case c.Committed < c.Done:
		return Inconclusive, fmt.Sprintf("only %d slots were committed in %d runs", c.Committed, c.Done)
	case c.Inconclusive > c.Passed:
		return Inconclusive, fmt.Sprintf("%d of %d runs were inconclusive", c.Inconclusive, c.Done)
	}
	return Pass, ""
}

// Write saves c in dir, and fills in Format.
func (c *Campaign) Write(dir string) error {
	c.Format, c.Shards = Format, max(c.Shards, 1)
	if c.Failures == nil {
		c.Failures = []Failure{}
	}
	return writeJSON(filepath.Join(dir, CampaignFile), c)
}

// ReadCampaign reads the Campaign in dir.
func ReadCampaign(dir string) (Campaign, error) {
	var c Campaign
	path := filepath.Join(dir, CampaignFile)
	if err := readJSON(path, &c); err != nil {
		return c, err
	}
	if c.Shard < 0 || c.Shard >= c.Shards {
		return c, fmt.Errorf("%s: there is no shard %d of %d", path, c.Shard, c.Shards)
	}
	return c, nil
}
