// Package gate turns the results of a build into one verdict on its release.
// It takes no stored verdict on trust where it can check the history again, and
// missing evidence never counts as good evidence.
package gate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"al.essio.dev/pkg/shellescape"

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
	// Now decides which waivers have expired.
	Now time.Time
	// Builtin lists the built-in scenarios, and ScenarioOf describes the one that
	// is saved in a run folder.
	Builtin    []Scenario
	ScenarioOf func(runDir string) (Scenario, error)
}

// Scenario is what the gate needs to know of one.
type Scenario struct {
	Name   string
	Labels []string
	// Control says that it must fail, and NeedsProcess that it cannot be simulated.
	Control, NeedsProcess bool
	// Content is equal for two scenarios if they differ at most in their seeds.
	Content string
}

// Decision is the gate's answer. Its Verdict is Fail if something went wrong,
// and Inconclusive if evidence is only missing.
type Decision struct {
	Format  int             `json:"format"`
	Verdict checker.Verdict `json:"verdict"`
	Build   string          `json:"build"`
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
	// out is where the suggested commands should write, quoted.
	out string
	// runs are those whose history bears out their result.
	runs []run
}

// Decide judges the results under o.Dirs. An error means that the policy or a
// folder could not be read, or that ctx ended.
func Decide(ctx context.Context, o Options) (Decision, error) {
	if len(o.Dirs) == 0 {
		return Decision{}, errors.New("name at least one folder of results")
	}
	j := judge{Options: o, out: shellescape.Quote(o.Dirs[0]), decision: Decision{Format: 1, Evidence: []string{}, Refusals: []Refusal{}, Waivers: []Waiver{}}}
	var err error
	if j.policy, err = loadPolicy(o.Policy, o.Builtin); err != nil {
		return Decision{}, err
	}
	if j.found, err = evidence.Find(o.Dirs...); err != nil {
		return Decision{}, err
	}

	for _, broken := range j.found.Broken {
		j.missing("", "make nightly", "%v", broken.Err)
	}
	if len(j.found.Runs)+len(j.found.Campaigns) == 0 {
		j.missing("", "make nightly", "there is no run or campaign under %s", strings.Join(o.Dirs, ", "))
	}
	j.judgeBuilds()
	j.judgeRuns(ctx)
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

func (j *judge) judgeBuilds() {
	example := map[string]string{}
	for _, r := range j.found.Runs {
		example[r.Build] = r.Dir
	}
	for _, c := range j.found.Campaigns {
		example[c.Build] = c.Dir
	}
	for _, m := range j.found.Mutants {
		example[m.Build] = m.Dir
	}
	var builds []string
	for _, build := range slices.Sorted(maps.Keys(example)) {
		builds = append(builds, fmt.Sprintf("%s (as in %s)", build, example[build]))
		if build == "" || build == "unknown" {
			j.missing("", "make nightly", "%s does not say which build it tested", example[build])
		} else if len(example) == 1 {
			j.decision.Build = build
		}
	}
	if len(builds) > 1 {
		j.missing("", "make nightly", "the results come from mixed builds: %s", strings.Join(builds, ", "))
	} else if len(builds) == 1 && j.Build != "" && j.Build != j.decision.Build {
		j.missing("", "make nightly", "the results are of build %s, not of %s", builds[0], j.Build)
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
