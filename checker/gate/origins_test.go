package gate

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/onsi/ginkgo/v2/types"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/started"
)

func TestWhatWasStartedMustBeThere(t *testing.T) {
	failAndDelete := func(r *release) {
		r.must(started.Record(r.path("extra")))
		r.run("extra", smoke, "docker", violate)
		r.remove("extra")
	}
	expect(t,
		want{"deleted", missing, "and is gone", failAndDelete},
		want{"deleted and run again under its name", missing, "a later result has taken its name", func(r *release) {
			failAndDelete(r)
			r.must(started.Record(r.path("extra")))
			r.run("extra", smoke, "docker", nil)
		}},
		want{"emptied", missing, "holds no result", func(r *release) { failAndDelete(r); r.folder("extra") }},
		want{"waived", pass, "(applied,", func(r *release) {
			failAndDelete(r)
			r.setPolicy("waivers: [{id: 'gone:extra', reason: the disk was lost, expires: 2031-01-01}]")
		}},
		want{"pruned", pass, "", func(r *release) { failAndDelete(r); r.must(started.Pruned(r.path("extra"))) }},
		want{"a report that was overwritten", missing, "its report is not among the results", func(r *release) {
			r.must(started.RecordSuite(r.path("suite"), "first try"))
		}},
		want{"all there", pass, "13 results, such as", func(r *release) {
			r.must(started.Record(r.path("smoke-sim")))
			r.must(started.RecordSuite(r.path("suite"), "junit.xml"))
		}},
		want{"a damaged record", missing, "line 1", func(r *release) { r.must(os.WriteFile(r.path(started.File), []byte("{"), 0o644)) }},
	)
}

func TestAge(t *testing.T) {
	expect(t,
		want{"dates are printed", pass, "date of runs: 2030-06-15 02:17 UTC", func(*release) {}},
		want{"young enough", pass, "", func(r *release) { r.setPolicy("max_age: 1d") }},
		want{"too old", missing, "dates from 2030-06-15 02:17 UTC, and results may be at most 12h old", func(r *release) { r.setPolicy("max_age: 12h") }},
		want{"one old shard", missing, "shard-1 dates from 2030-06-07", func(r *release) {
			r.shard("shard-1", 1, func(c *checker.Campaign) { c.Started = lastNight.AddDate(0, 0, -8) })
			r.setPolicy("max_age: 7d")
		}},
		want{"no date", missing, "has no date", func(r *release) {
			r.rewrite("mutants/mutants.json", replace(`"started"`, `"other"`))
			r.setPolicy("max_age: 7d")
		}},
		want{"a date to come", missing, "in the future", func(r *release) {
			r.rewrite("smoke-sim/result.json", replace("2030-06-15", "2031-06-15"))
			r.setPolicy("max_age: 7d")
		}},
	)
}

func TestAnUpgradeCountsForTheCandidate(t *testing.T) {
	upgrade := func(from, onto string, edits ...func(*draft)) func(*release) {
		return func(r *release) {
			r.run("upgrade", Scenario{Name: "upgrade"}, "docker", func(d *draft) {
				d.Build, d.Harness, d.Onto = from, "test", []string{onto}
				for _, edit := range edits {
					edit(d)
				}
			})
			r.setPolicy("scenarios: [{names: [upgrade], backend: docker}]")
		}
	}
	expect(t,
		want{"onto it", pass, "other builds that took part: old before an upgrade", upgrade("old", "test")},
		want{"that fails", fail, "gate: fail, build test", upgrade("old", "test", violate)},
		want{"from it", missing, "mixed builds: next", upgrade("test", "next")},
		want{"relabelled", missing, "in the builds that took part", func(r *release) {
			upgrade("old", "next")(r)
			r.rewrite("upgrade/result.json", replace(`"next"`, `"test"`))
		}},
	)
}

func TestBlackBoxesCountOnlyWhereThePolicySaysSo(t *testing.T) {
	blackBox := func(build string, edits ...func(*draft)) func(*draft) {
		return func(d *draft) {
			d.Build, d.BlackBox = build, true
			for _, edit := range edits {
				edit(d)
			}
		}
	}
	const others = "\nsuite: false\nexplore: {runs: 0, coverage: []}\nseeded_bugs: 0\nfast_commits: []\nlatency: []"
	alone := func(policy string) func(*release) {
		return func(r *release) {
			r.folder("")
			r.run("smoke", smoke, "docker", blackBox("theirs"))
			r.setPolicy(policy + others)
		}
	}
	expect(t,
		want{"in place of a full run", missing, "a black-box run does not count", func(r *release) { r.run("smoke-docker", smoke, "docker", blackBox("test")) }},
		want{"relabelled as a full run", missing, "cannot be trusted", func(r *release) {
			r.run("smoke-docker", smoke, "docker", blackBox("test"))
			r.rewrite("smoke-docker/result.json", replace(`"black_box"`, `"other"`))
		}},
		want{"a failure of this build", fail, "extra failed", func(r *release) { r.run("extra", smoke, "docker", blackBox("test", violate)) }},
		want{"a failure of another program", pass, "1 results of other programs", func(r *release) {
			r.run("extra", smoke, "docker", blackBox("theirs", violate))
		}},
		want{"a failure relabelled as another program's", fail, "cannot be trusted", func(r *release) {
			r.run("extra", smoke, "docker", violate)
			r.rewrite("extra/result.json", replace(`"build": "test"`, `"black_box": true, "build": "theirs"`))
		}},
		want{"a search", missing, "0 explored runs passed on real", func(r *release) {
			r.rewrite("real/campaign.json", replace(`"seed"`, `"black_box": true, "seed"`))
		}},
		want{"a suite", missing, "is of a black box", func(r *release) {
			r.suite("junit.xml", types.SpecStatePassed, func(r *types.Report) {
				r.SpecReports[0].ReportEntries = entry(started.StampEntry, started.Stamp{Build: "test", BlackBox: true})
			})
		}},
		want{"nothing else", missing, "all results under", alone("scenarios: []")},
		want{"asked for", pass, "build theirs", alone("scenarios: [{names: [smoke], backend: docker, black_box: true}]")},
		want{"all that need no hooks", missing, "1 of the 4 required", alone("scenarios: [{backend: docker, black_box: true}]")},
	)
}

func TestCommandsTestTheGivenFile(t *testing.T) {
	r := newRelease(t)
	r.folder("")
	r.binary = "/dist/fin whale"
	d, err := r.decide()
	r.must(err)
	for _, refusal := range d.Refusals {
		if !strings.Contains(refusal.Command, "'/dist/fin whale'") {
			t.Errorf("%s: %s", refusal.Problem, refusal.Command)
		}
	}
	if len(d.Refusals) < 10 {
		t.Errorf("an empty folder gives\n%v", d)
	}
}

func TestAnEndedContextStopsTheGate(t *testing.T) {
	r := newRelease(t)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	checked := 0
	_, err := Decide(ctx, Options{Dirs: []string{r.dir}, Builtin: builtin, ScenarioOf: func(string) (Scenario, error) { return smoke, nil },
		Progress: func(done, _ int) { checked = done; stop() }})
	if !errors.Is(err, context.Canceled) || checked != 1 {
		t.Errorf("%v, after %d histories", err, checked)
	}
}
