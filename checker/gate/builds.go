package gate

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// origin says where, from which build and when a result of any kind came.
type origin struct {
	kind, path, build string
	started           time.Time
	blackBox          bool
}

func (j *judge) origins() (all []origin) {
	for _, r := range j.runs {
		all = append(all, origin{"runs", r.Dir, r.Candidate(), r.Started, r.BlackBox})
	}
	for _, suite := range j.found.Suites {
		// Without a build in its stamp, a report is tied to its runs, and they speak for it.
		if stamp := suite.Stamp; stamp.Build != "" {
			all = append(all, origin{"suite", suite.Path, stamp.Build, stamp.Time, stamp.BlackBox})
		}
	}
	for _, c := range j.found.Campaigns {
		all = append(all, origin{"explore", c.Dir, c.Build, c.Started, c.BlackBox})
	}
	for _, m := range j.found.Mutants {
		all = append(all, origin{"seeded bugs", m.Dir, m.Build, m.Started, false})
	}
	return all
}

// counts reports whether a result can speak for a release, given whether it is of a black box.
func (j *judge) counts(blackBox bool) bool { return !blackBox || j.policy.takesBlackBoxes() }

// setAsideBlackBoxes drops the black-box results of other programs, unless the policy
// asks for black boxes. Those of the build itself stay, since its failures always count.
func (j *judge) setAsideBlackBoxes() {
	ours := map[string]bool{}
	for _, o := range j.origins() {
		if j.counts(o.blackBox) {
			ours[o.build] = true
		}
	}
	if len(ours) == 0 {
		return
	}
	aside := 0
	foreign := func(blackBox bool, build string) bool {
		if !blackBox || ours[build] || build == j.Build {
			return false
		}
		aside++
		return true
	}
	j.runs = slices.DeleteFunc(j.runs, func(r run) bool { return r.untrusted == nil && foreign(r.BlackBox, r.Candidate()) })
	j.found.Campaigns = slices.DeleteFunc(j.found.Campaigns, func(c evidence.Campaign) bool { return foreign(c.BlackBox, c.Build) })
	j.found.Suites = slices.DeleteFunc(j.found.Suites, func(s evidence.Suite) bool {
		return s.Stamp.Build != "" && foreign(s.Stamp.BlackBox, s.Stamp.Build)
	})
	if aside > 0 {
		j.note("black box: %d results of other programs are left out", aside)
	}
}

// judgeBuilds requires all results to be about one build. An upgrade run is about
// the build that it restarts onto.
func (j *judge) judgeBuilds() {
	example := map[string]string{}
	for _, o := range j.origins() {
		example[o.build] = o.path
	}
	var builds []string
	for _, build := range slices.Sorted(maps.Keys(example)) {
		builds = append(builds, fmt.Sprintf("%s (as in %s)", build, example[build]))
		if build == "" || build == "unknown" {
			j.missing("", j.nightlyCommand(), "%s does not say which build it tested", example[build])
		} else if len(example) == 1 {
			j.decision.Build = build
		}
	}
	if len(builds) > 1 {
		j.missing("", j.nightlyCommand(), "the results come from mixed builds: %s", strings.Join(builds, ", "))
	} else if len(builds) == 1 && j.Build != "" && j.Build != j.decision.Build {
		j.missing("", j.nightlyCommand(), "the results are of build %s, not of %s", builds[0], j.Build)
	}
	j.noteOtherBuilds()
}

// noteOtherBuilds names the builds that took part in runs without being under test.
func (j *judge) noteOtherBuilds() {
	var others []string
	for _, r := range j.runs {
		for _, build := range append([]string{r.Build}, r.Onto...) {
			if build != r.Candidate() {
				others = append(others, build+" before an upgrade")
			}
		}
		if cmp.Or(r.Harness, r.Candidate()) != r.Candidate() {
			others = append(others, r.Harness+" as the harness")
		}
	}
	if slices.Sort(others); others != nil {
		j.note("other builds that took part: %s", strings.Join(slices.Compact(others), ", "))
	}
}
