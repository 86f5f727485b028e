// Package gate turns the results of a build into one verdict on its release.
// It takes no stored verdict on trust where it can check the history again, and
// missing evidence never counts as good evidence.
package gate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// Options says what to judge, and by what.
type Options struct {
	Dirs []string
	// Policy is the path of a policy file, or empty for the default.
	Policy string
	// Build, if set, is the build that all results must come from.
	Build string
	// Binary is the file of that build, if known, for the suggested commands.
	Binary string
	// MaxAge, if not zero, takes the place of the policy's max_age.
	MaxAge time.Duration
	// MaxSize replaces history.DefaultMaxSize if it is positive.
	MaxSize int64
	// Now decides which waivers have expired, and which results are too old.
	Now time.Time
	// Builtin lists the built-in scenarios, and ScenarioOf describes the one that
	// is saved in a run folder.
	Builtin    []Scenario
	ScenarioOf func(runDir string) (Scenario, error)
	// Progress, if set, is told how many histories have been checked again.
	Progress func(done, total int)
}

// Scenario is what the gate needs to know of one.
type Scenario struct {
	Name   string
	Labels []string
	// Control says that it must fail, and NeedsProcess that it cannot be simulated.
	Control, NeedsProcess bool
	// NeedsSimulator says that it runs on no other backend.
	NeedsSimulator bool
	// NeedsHooks says that it cannot run on a black box.
	NeedsHooks bool
	// Content is equal for two scenarios if they differ at most in their seeds,
	// labels and descriptions.
	Content string
}

// Decision is the gate's answer. Its Verdict is Fail if something went wrong,
// and Inconclusive if evidence is only missing.
type Decision struct {
	Format  int             `json:"format"`
	Verdict checker.Verdict `json:"verdict"`
	Build   string          `json:"build"`
	// Oldest and Newest are when the first and the last dated result were started.
	Oldest time.Time `json:"oldest,omitzero"`
	Newest time.Time `json:"newest,omitzero"`
	// Evidence sums up what was found, one topic in each entry.
	Evidence []string  `json:"evidence"`
	Refusals []Refusal `json:"refusals"`
	Waivers  []Waiver  `json:"waivers"`
}

// Refusal is one reason not to release.
type Refusal struct {
	// ID names it in a waiver. It is empty if no waiver can apply.
	ID      string          `json:"id,omitempty"`
	Verdict checker.Verdict `json:"verdict"`
	Problem string          `json:"problem"`
	// Command produces what is missing, or shows what went wrong.
	Command string `json:"command"`
}

// Waiver is a waiver of the policy and what became of it.
type Waiver struct {
	ID      string `json:"id"`
	Reason  string `json:"reason"`
	Expires string `json:"expires"`
	// State is applied, unused or expired.
	State  string    `json:"state"`
	Waived []Refusal `json:"waived,omitempty"`
}

// judge holds the state of one Decide.
type judge struct {
	Options
	policy   policy
	found    *evidence.Evidence
	decision Decision
	// runs has the runs of found, each checked again.
	runs []run
}

// Decide judges the results under o.Dirs. An error means that the policy or a
// folder could not be read, or that ctx ended.
func Decide(ctx context.Context, o Options) (Decision, error) {
	if len(o.Dirs) == 0 {
		return Decision{}, errors.New("name at least one folder of results")
	}
	j := judge{Options: o, decision: Decision{Format: 1, Evidence: []string{}, Refusals: []Refusal{}, Waivers: []Waiver{}}}
	var err error
	if j.policy, err = loadPolicy(o.Policy, o.Builtin); err != nil {
		return Decision{}, err
	}
	if j.found, err = evidence.Find(ctx, o.Dirs...); err != nil {
		return Decision{}, err
	}

	j.checkRunsAgain(ctx)
	j.setAsideBlackBoxes()

	j.judgeFolders()
	j.judgeBuilds()
	j.judgeDates()
	j.judgeRuns()
	j.judgeScenarios()
	j.judgeSuites()
	j.judgeCampaigns()
	j.judgeSeededBugs()
	j.judgeFastCommits()
	j.judgeLatency(ctx)
	j.conclude()
	return j.decision, ctx.Err()
}

func (j *judge) note(format string, args ...any) {
	j.decision.Evidence = append(j.decision.Evidence, fmt.Sprintf(format, args...))
}

// failed refuses over something that went wrong.
func (j *judge) failed(id, command, format string, args ...any) {
	j.refuse(Refusal{id, checker.Fail, fmt.Sprintf(format, args...), command})
}

// missing refuses over something that was not shown.
func (j *judge) missing(id, command, format string, args ...any) {
	j.refuse(Refusal{id, checker.Inconclusive, fmt.Sprintf(format, args...), command})
}

func (j *judge) refuse(r Refusal) {
	if !slices.Contains(j.decision.Refusals, r) {
		j.decision.Refusals = append(j.decision.Refusals, r)
	}
}

// judgeFolders refuses over results that are unreadable, gone or absent altogether.
func (j *judge) judgeFolders() {
	for _, broken := range j.found.Broken {
		j.missing("", j.nightlyCommand(), "%v", broken.Err)
	}
	for _, gone := range j.found.Gone {
		j.missing("gone:"+gone.Name, j.nightlyCommand(), "%s", gone.Problem)
	}
	if unrecorded := j.found.Unrecorded; len(unrecorded) > 0 {
		j.note("record: %d results, such as %s, are in no record of what was started, so a deletion beside them would not show",
			len(unrecorded), unrecorded[0])
	}
	runCounts := func(r run) bool { return j.counts(r.BlackBox) }
	campaignCounts := func(c evidence.Campaign) bool { return j.counts(c.BlackBox) }
	switch dirs := strings.Join(j.Dirs, ", "); {
	case len(j.runs)+len(j.found.Campaigns) == 0:
		j.missing("", j.nightlyCommand(), "there is no run or campaign under %s", dirs)
	case !slices.ContainsFunc(j.runs, runCounts) && !slices.ContainsFunc(j.found.Campaigns, campaignCounts):
		j.missing("", j.nightlyCommand(), "all results under %s are of black-box runs, and the policy has no black_box: true", dirs)
	}
}

// conclude applies the waivers, and derives the verdict from the refusals that are left.
func (j *judge) conclude() {
	d := &j.decision
	for _, w := range j.policy.Waivers {
		waiver := Waiver{ID: w.ID, Reason: w.Reason, Expires: w.Expires, State: "unused"}
		if w.Expires < j.Now.UTC().Format(time.DateOnly) {
			waiver.State = "expired"
		} else {
			d.Refusals = slices.DeleteFunc(d.Refusals, func(r Refusal) bool {
				if r.ID == w.ID {
					waiver.State, waiver.Waived = "applied", append(waiver.Waived, r)
				}
				return r.ID == w.ID
			})
		}
		d.Waivers = append(d.Waivers, waiver)
	}
	slices.SortStableFunc(d.Refusals, func(a, b Refusal) int { return strings.Compare(string(a.Verdict), string(b.Verdict)) })
	if d.Verdict = checker.Pass; len(d.Refusals) > 0 {
		d.Verdict = d.Refusals[0].Verdict // "fail" sorts before "inconclusive"
	}
}
