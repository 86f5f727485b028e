package result

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
)

// CampaignFile is the name of the file that holds a Campaign in its folder.
const CampaignFile = "campaign.json"

// Campaign is the stored outcome of one shard of a search.
type Campaign struct {
	Format int `json:"format"`
	// Build is that of the validators, and Harness the one that ran and judged them.
	Build   string    `json:"build"`
	Harness string    `json:"harness,omitempty"`
	Started time.Time `json:"started,omitzero"`
	// Backend is where the runs took place; the simulator if it is empty.
	Backend  string `json:"backend,omitempty"`
	BlackBox bool   `json:"black_box,omitempty"`
	// Scenarios names those that it searched around, if any.
	Scenarios []string `json:"scenarios,omitempty"`
	// Maximize is the figure whose worst case it looked for, if any.
	Maximize string `json:"maximize,omitempty"`
	// Command repeats the search.
	Command string `json:"command,omitempty"`

	Seed uint64 `json:"seed"`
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
	// InconclusiveBy counts the inconclusive runs by the first check that was.
	InconclusiveBy map[string]int `json:"inconclusive_by,omitempty"`
	// Committed counts the slots committed in all runs, and Delivered the messages.
	Committed   int         `json:"committed"`
	Delivered   int         `json:"delivered,omitempty"`
	Coverage    Coverage    `json:"coverage"`
	Fingerprint Fingerprint `json:"fingerprint"`

	Failures []Failure `json:"failures"`
	// Attacks has an entry for each behavior that the user asked to see tried.
	Attacks []Attack `json:"attacks,omitempty"`
	Worst   *Worst   `json:"worst,omitempty"`
}

// Attack says in how many Runs a behavior took part, and in how many it Fired:
// it did something that an honest validator would not.
type Attack struct {
	Behavior string `json:"behavior"`
	Runs     int    `json:"runs"`
	Fired    int    `json:"fired"`
}

// Worst is the run with the most of the figure to maximize, among those that did not fail.
type Worst struct {
	Run   int     `json:"run"`
	Value float64 `json:"value"`
	// Dir is its run folder, relative to the campaign's, if it was saved.
	Dir string `json:"dir,omitempty"`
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
		if i := slices.IndexFunc(r.Checks, func(check Check) bool { return check.Verdict == Inconclusive }); i >= 0 {
			c.blame(r.Checks[i].Name, 1)
		}
	default:
		c.Errors++
	}
	c.Committed += r.Stats.Committed
	c.Delivered += r.Stats.Delivered
	c.Coverage = c.Coverage.Union(r.Coverage)
	var h uint64
	for _, v := range [...]uint64{uint64(run), uint64(r.ExitCode()), uint64(r.Stats.Events), uint64(r.Stats.DurationMS * 1e3),
		uint64(r.Stats.Committed), uint64(r.Stats.Delivered), uint64(r.Stats.ClientMS.Max * 1e3), coverage.Hash(r.Coverage)} {
		h = (h ^ v + 1) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	c.Fingerprint += Fingerprint(h)
}

func (c *Campaign) blame(check string, runs int) {
	if c.InconclusiveBy == nil {
		c.InconclusiveBy = map[string]int{}
	}
	c.InconclusiveBy[check] += runs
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
	c.Delivered += other.Delivered
	for check, runs := range other.InconclusiveBy {
		c.blame(check, runs)
	}
	for _, attack := range other.Attacks {
		if i := slices.IndexFunc(c.Attacks, func(own Attack) bool { return own.Behavior == attack.Behavior }); i >= 0 {
			c.Attacks[i].Runs += attack.Runs
			c.Attacks[i].Fired += attack.Fired
		} else {
			c.Attacks = append(c.Attacks, attack)
		}
	}
	c.Coverage = c.Coverage.Union(other.Coverage)
	c.Fingerprint += other.Fingerprint
	c.Failures = slices.Concat(c.Failures, other.Failures)
	slices.SortStableFunc(c.Failures, func(a, b Failure) int { return cmp.Compare(a.Run, b.Run) })
}

// Verdict judges the campaign, and says why if it did not pass. A search pushes
// runs to the edge, so some are inconclusive; most must not be.
func (c Campaign) Verdict() (Verdict, string) {
	idle := slices.IndexFunc(c.Attacks, func(a Attack) bool { return a.Fired == 0 })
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
	case idle >= 0 && c.Attacks[idle].Runs == 0:
		return Inconclusive, c.Attacks[idle].Behavior + " was never drawn"
	case idle >= 0:
		return Inconclusive, fmt.Sprintf("%s never fired in %d runs", c.Attacks[idle].Behavior, c.Attacks[idle].Runs)
	case c.BlackBox && c.Delivered < c.Done:
		return Inconclusive, fmt.Sprintf("only %d messages were delivered in %d runs", c.Delivered, c.Done)
	case !c.BlackBox && c.Committed < c.Done:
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
