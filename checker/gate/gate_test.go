package gate

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/onsi/ginkgo/v2/types"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/historytest"
	"github.com/finwhale-bft/finwhale/checker/started"
	"github.com/finwhale-bft/finwhale/history"
)

const (
	pass    = checker.Pass
	fail    = checker.Fail
	missing = checker.Inconclusive
)

type want struct {
	name    string
	verdict checker.Verdict
	text    string
	edit    func(r *release)
}

// unwrapped undoes the breaking of long lines.
func unwrapped(text string) string { return strings.Join(strings.Fields(text), " ") }

func expect(t *testing.T, cases ...want) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			r := newRelease(t)
			c.edit(r)
			d, err := r.decide()
			r.must(err)
			if d.Verdict != c.verdict || !strings.Contains(unwrapped(d.String()), unwrapped(c.text)) {
				t.Errorf("want %s with %q, got\n%v", c.verdict, c.text, d)
			}
			if slices.ContainsFunc(d.Refusals, func(r Refusal) bool { return r.Command == "" }) {
				t.Errorf("a refusal names no command:\n%v", d)
			}
		})
	}
}

var smoke, control = builtin[0], builtin[4]

func replace(old, with string) func(string) string {
	return func(text string) string { return strings.Replace(text, old, with, 1) }
}

func TestRuns(t *testing.T) {
	const nothing = "{scenarios: [], suite: false, explore: {runs: 0, coverage: []}, seeded_bugs: 0, fast_commits: [], latency: []}"
	unended := func(d *draft) { d.events = d.events[:len(d.events)-1] }
	expect(t,
		want{"complete", pass, "gate: pass, build test", func(*release) {}},
		want{"empty folder", missing, "no run or campaign", func(r *release) { r.folder("") }},
		want{"empty folder and empty policy", missing, "no run or campaign", func(r *release) { r.folder(""); r.setPolicy(nothing) }},
		want{"missing scenario", missing, "finwhale run smoke --backend docker --out", func(r *release) { r.remove("smoke-docker") }},
		want{"local in place of Docker", missing, "a run on local does not count", func(r *release) { r.run("smoke-docker", smoke, "local", nil) }},
		want{"local relabelled as Docker", missing, "does not match its history", func(r *release) {
			r.run("smoke-docker", smoke, "local", nil)
			r.rewrite("smoke-docker/result.json", replace(`"local"`, `"docker"`))
		}},
		want{"an easier scenario of the same name", missing, "another scenario of that name", func(r *release) {
			r.run("smoke-docker", Scenario{Name: "smoke", Content: "no faults"}, "docker", nil)
		}},
		want{"inconclusive run", missing, "is inconclusive: the history has no end", func(r *release) { r.run("extra", smoke, "docker", unended) }},
		want{"harness error", missing, "harness error: no engine", func(r *release) {
			r.rewrite("smoke-sim/result.json", replace(`"verdict": "pass",`, `"verdict": "pass", "error": "no engine",`))
		}},
		want{"run that never finished", missing, "never finished", func(r *release) { r.run("extra", smoke, "sim", nil); r.remove("extra/result.json") }},
		want{"result that is cut", missing, "unexpected end", func(r *release) {
			r.rewrite("smoke-sim/result.json", func(text string) string { return text[:99] })
		}},
		want{"cut history", missing, "cut or altered", func(r *release) {
			r.rewrite("smoke-docker/history.jsonl", func(text string) string { return text[:len(text)/2] })
		}},
		want{"altered history", missing, "cut or altered", func(r *release) { r.rewrite("smoke-docker/history.jsonl", replace("20971520", "20971521")) }},
		want{"deleted history", missing, "holds no history", func(r *release) { r.remove("smoke-docker/history.jsonl") }},
		want{"altered verdict", missing, "says pass, but its history gives fail", func(r *release) {
			r.run("smoke-docker", smoke, "docker", violate)
			r.rewrite("smoke-docker/result.json", replace(`"fail"`, `"pass"`))
		}},
		want{"failure relabelled as a control", missing, "does not match its scenario", func(r *release) {
			r.run("extra", smoke, "docker", violate)
			r.rewrite("extra/result.json", replace(`"seed"`, `"expect": "violation", "seed"`))
		}},
		want{"failure and a passing rerun", fail, "a-first-try failed: resources", func(r *release) { r.run("a-first-try", smoke, "docker", violate) }},
		want{"failure that the policy does not ask about", fail, "failed:own/local", func(r *release) { r.run("own", Scenario{Name: "own"}, "local", violate) }},
		want{"control that passes", fail, "must fail", func(r *release) { r.run("extra", control, "docker", violate) }},
		want{"control that is cut short", missing, "incomplete", func(r *release) { r.run("beyond-f-sim", control, "sim", unended) }},
		want{"mixed builds", missing, "mixed builds", func(r *release) { r.run("smoke-sim", smoke, "sim", func(d *draft) { d.Build = "older" }) }},
		want{"another build than asked for", missing, "not of candidate", func(r *release) { r.build = "candidate" }},
		want{"by label, on any backend", pass, "1 of the 1 required", func(r *release) {
			r.remove("smoke-docker")
			r.setPolicy("scenarios: [{labels: [quick], backend: any}]")
		}},
	)
}

func TestCampaigns(t *testing.T) {
	evicted := func(c *checker.Campaign) { c.Interrupted, c.Done, c.Passed = true, 9, 9 }
	shard := func(edit func(*checker.Campaign)) func(*release) {
		return func(r *release) { r.shard("shard-1", 1, edit) }
	}
	expect(t,
		want{"missing shard", missing, "finwhale explore --runs 21000 --seed 9 --shard 1/3", func(r *release) {
			r.remove("shard-1")
			r.setPolicy("explore: {runs: 1}")
		}},
		want{"one shard twice", missing, "14000 explored runs", func(r *release) { r.shard("shard-1", 0, nil) }},
		want{"one seed split two ways", missing, "21000 explored runs", func(r *release) {
			r.shard("whole", 0, func(c *checker.Campaign) { c.Shards = 1 })
			r.setPolicy("explore: {runs: 22000}")
		}},
		want{"shard of a smaller search", missing, "different sizes", shard(func(c *checker.Campaign) { c.Runs = 19_500 })},
		want{"shard that stopped early", missing, "stopped early", shard(func(c *checker.Campaign) { c.Done, c.Passed = 6999, 6999 })},
		want{"evicted shard that was run again", pass, "", func(r *release) { r.shard("evicted", 1, evicted) }},
		want{"evicted shard that was not", missing, "stopped early", shard(evicted)},
		want{"evicted shard with a failure", fail, "1 of 9 runs failed", func(r *release) {
			r.shard("evicted", 1, func(c *checker.Campaign) { evicted(c); c.Failed = 1 })
		}},
		want{"no search on real processes", missing, "finwhale explore --backend local --runs 40", func(r *release) { r.remove("real") }},
		want{"a policy that knows only the simulator's search", pass, "", func(r *release) { r.remove("real"); r.setPolicy("explore: {runs: 1}") }},
		want{"a search around one scenario", missing, "14000 explored runs", shard(func(c *checker.Campaign) { c.Scenarios = []string{"smoke"} })},
		want{"real runs in place of simulated ones", missing, "14000 explored runs", shard(func(c *checker.Campaign) { c.Backend = "local" })},
		want{"all the points that an older build knew", pass, "coverage: 57 of 57", func(r *release) {
			r.remove("real")
			for i := range 3 {
				r.shard(fmt.Sprint("shard-", i), i, func(c *checker.Campaign) { c.Harness, c.Coverage = "", releasedCoverage(r) })
			}
			r.setPolicy("explore: {runs: 1, coverage: [all]}")
		}},
		want{"shard that committed little", missing, "only 9 slots", shard(func(c *checker.Campaign) { c.Committed = 9 })},
		want{"shard of another build", missing, "mixed builds", shard(func(c *checker.Campaign) { c.Build = "older" })},
		want{"failure and a passing rerun", fail, "run 4 breaks decisions", func(r *release) {
			r.shard("first-try", 1, func(c *checker.Campaign) { c.Failures = []checker.Failure{{Run: 4, Check: checker.Decisions}} })
		}},
		want{"point never reached", missing, "no explored run reached anchor/tie", func(r *release) {
			tie, _ := checker.CoverageOf("anchor/tie")
			for i := range 3 {
				r.shard(fmt.Sprint("shard-", i), i, func(c *checker.Campaign) { c.Coverage = c.Coverage.Without(tie) })
			}
			r.setPolicy("explore: {runs: 1}") // coverage keeps its default
		}},
	)
}

func releasedCoverage(r *release) checker.Coverage {
	names := checker.AllCoverage().Names()
	points, err := checker.CoverageOf(names[:slices.Index(names, "crash/all-down")+1]...)
	r.must(err)
	return points
}

func TestSuites(t *testing.T) {
	for _, file := range []string{"junit.xml", "report.json"} {
		only := func(state types.SpecState, edit func(*types.Report)) func(*release) {
			return func(r *release) { r.remove("junit.xml"); r.suite(file, state, edit) }
		}
		t.Run(file, func(t *testing.T) {
			expect(t,
				want{"passed", pass, "14 specs passed", only(types.SpecStatePassed, nil)},
				want{"skipped spec", missing, "id:  skipped:scenario <two>\n", only(types.SpecStateSkipped, nil)},
				want{"pending spec", missing, "was skipped", only(types.SpecStatePending, nil)},
				want{"timed out", fail, "timedout", only(types.SpecStateTimedout, nil)},
				want{"dry run", missing, "dry run", only(types.SpecStatePassed, func(r *types.Report) { r.SuiteConfig.DryRun = true })},
				want{"interrupted", missing, "Interrupted by User", only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecialSuiteFailureReasons = []string{"Interrupted by User"}
				})},
				want{"set-up failed", fail, "SynchronizedBeforeSuite", only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecReports[0].State = types.SpecStateFailed
				})},
				want{"passed on a retry", fail, "only on a retry", only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecReports[1].NumAttempts = 2
					r.SpecReports[1].SpecEvents = types.SpecEvents{{SpecEventType: types.SpecEventSpecRetry, Attempt: 1}}
				})},
				want{"passed repeatedly", pass, "", only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecReports[1].NumAttempts, r.SpecReports[1].MaxMustPassRepeatedly = 2, 2
					r.SpecReports[1].SpecEvents = types.SpecEvents{{SpecEventType: types.SpecEventSpecRepeat, Attempt: 1}}
				})},
				want{"of another build", missing, "mixed builds", only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecReports[0].ReportEntries = entry(started.StampEntry, started.Stamp{Build: "older"})
				})},
				want{"of no build", missing, "does not say which build", only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecReports[0].ReportEntries = nil
				})},
				want{"with no stamp, of runs that are here", pass, "", only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecReports[0].ReportEntries = entry("run", "folder: /ci/smoke-sim\nreplay: finwhale replay /ci/smoke-sim")
				})},
				want{"with no stamp, of other runs", missing, "does not say which build", only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecReports[0].ReportEntries = entry("run", "folder: /ci/smoke-sim-2\nreplay: finwhale replay /ci/smoke-sim-2")
				})},
				want{"without a required spec", missing, `has the spec "scenario smoke on the simulator"`, only(types.SpecStatePassed, func(r *types.Report) {
					r.SpecReports = slices.Delete(r.SpecReports, 4, 5)
				})},
				want{"skipped here and run there", pass, "", func(r *release) { r.suite("a-"+file, types.SpecStateSkipped, nil) }},
				want{"failed here and passed there", fail, "spec:scenario <two>", func(r *release) { r.suite("a-"+file, types.SpecStateFailed, nil) }},
				want{"cut report", missing, "not a whole report", func(r *release) {
					r.suite("a-"+file, types.SpecStateFailed, nil)
					r.rewrite("a-"+file, func(text string) string { return text[:len(text)/2] })
				}},
			)
		})
	}
	expect(t,
		want{"no report", missing, "-ginkgo.junit-report", func(r *release) { r.remove("junit.xml") }},
		want{"one test of another project", missing, "does not say which build", func(r *release) {
			r.rewrite("junit.xml", func(string) string {
				return `<testsuites><testsuite name="shop"><testcase name="adds"/></testsuite></testsuites>`
			})
		}},
		want{"a spec that the policy names", pass, "", func(r *release) { r.setPolicy("specs: [scenario one, scenario]") }},
		want{"a spec that no report has", missing, `has the spec "scenario on"`, func(r *release) { r.setPolicy("specs: [scenario on]") }},
	)
}

func TestSeededBugs(t *testing.T) {
	again := func(edit func(*checker.Mutants)) func(*release) { return func(r *release) { r.mutants("again", edit) } }
	mutated := func(d *draft) { d.Build = "mutant"; violate(d) }
	expect(t,
		want{"a failure beside the score", fail, "hidden failed", func(r *release) { r.run("mutants/hidden", smoke, "sim", violate) }},
		want{"a failure in a bug's folder", fail, "hidden failed", func(r *release) { r.run("mutants/bug-1/hidden", smoke, "sim", violate) }},
		want{"a failed search in a bug's folder", fail, "1 of 7000 runs failed", func(r *release) {
			r.shard("mutants/bug-1/hidden", 0, func(c *checker.Campaign) { c.Failed = 1 })
		}},
		want{"a failed spec beside the score", fail, "spec:scenario <two>", func(r *release) { r.suite("mutants/junit.xml", types.SpecStateFailed, nil) }},
		want{"a failure of no listed bug", fail, "bug-x failed", func(r *release) { r.run("mutants/bug-x", smoke, "sim", mutated) }},
		want{"a failure of another build than the bug's", fail, "bug-0 failed", func(r *release) {
			r.mutants("mutants", func(m *checker.Mutants) { m.Bugs[0].Build = "another" })
			r.run("mutants/bug-0", smoke, "sim", mutated)
		}},
		want{"none", missing, "make mutants", func(r *release) { r.remove("mutants") }},
		want{"survivor", fail, "not caught: bug-7", again(func(m *checker.Mutants) { m.Bugs[7].Caught = false })},
		want{"build error", fail, "not caught: bug-7", again(func(m *checker.Mutants) { m.Bugs[7].Error = "does not compile" })},
		want{"everything fails", fail, "unmodified", again(func(m *checker.Mutants) { m.UnmodifiedPassed = false })},
		want{"another build", missing, "mixed builds", again(func(m *checker.Mutants) { m.Build = "older" })},
	)
}

func TestSpeed(t *testing.T) {
	against := func(r *release, factor float64) {
		r.run("../last/run", smoke, "docker", func(d *draft) { d.Build = "last"; stretch(d, factor) })
		r.setPolicy("latency: [{scenario: smoke, backend: docker, baseline_dir: last, ratio: 1.1}]")
	}
	expect(t,
		want{"too few fast commits", fail, "only 94.4% of the commits", func(r *release) {
			// Slot 1 is marked a round late, when its certificates are in.
			r.run("extra", builtin[1], "docker", func(d *draft) {
				d.events = slices.DeleteFunc(d.events, func(e history.Event) bool { return e.Type == history.Decide && e.Round == 1 })
				for i, e := range slices.Backward(d.events) {
					if e.Type == history.Decide && e.Round == 2 {
						e.Round, e.Rule, e.Digest = 1, history.Slow, historytest.Digest(1, 1)
						d.events = slices.Insert(d.events, i, e)
					}
				}
			})
		}},
		want{"slow against the baseline protocol", fail, "0.800 times as long", func(r *release) {
			r.run("extra", builtin[1], "docker", func(d *draft) { stretch(d, 1.2) })
		}},
		want{"as fast as the last release", pass, "1.00 times", func(r *release) { against(r, 1) }},
		want{"slower than the last release", fail, "1.250 times", func(r *release) { against(r, 0.8) }},
		want{"no baseline", missing, "no passing run", func(r *release) { against(r, 1); r.folder("../last") }},
	)
}

func TestWaivers(t *testing.T) {
	waive := func(id, expires string, edit func(*release)) func(*release) {
		return func(r *release) {
			edit(r)
			r.setPolicy("waivers:\n  - id: " + id + "\n    reason: known flaw\n    expires: " + expires)
		}
	}
	failure := func(r *release) { r.run("extra", smoke, "docker", violate) }
	expect(t,
		want{"on its last day", pass, "(applied, expires 2030-06-15): known flaw\n  waives: ", waive("failed:smoke/docker", "2030-06-15", failure)},
		want{"expired", fail, "(expired,", waive("failed:smoke/docker", "2030-06-14", failure)},
		want{"for something else", fail, "(unused,", waive("failed:smoke/sim", "2030-06-15", failure)},
		want{"never for an altered history", missing, "cut or altered", waive("missing:smoke/sim", "2030-06-15", func(r *release) {
			r.rewrite("smoke-sim/history.jsonl", replace("\n", "\n\n"))
		})},
	)
}

func TestFolderGivenTwiceCountsOnce(t *testing.T) {
	r := newRelease(t)
	r.must(os.Symlink(r.dir, r.path("loop")))
	once, _ := r.decide()
	twice, err := r.decide(r.dir, r.path("shard-0"))
	if err != nil || once.Verdict != pass || once.String() != twice.String() || !strings.Contains(once.String(), "runs: 10 ") {
		t.Errorf("%v\n%v\n%v", err, once, twice)
	}
}

func TestNamesStayText(t *testing.T) {
	const name = "<img src=x>[a](http://b) `c`\n# gate: pass"
	r := newRelease(t)
	r.run("it's $(x)", Scenario{Name: name}, "sim", violate)
	r.setPolicy(`waivers: [{id: x, reason: "<b>[a](http://b)\n# gate: pass", expires: 2031-01-01}]`)
	d, err := r.decide()
	r.must(err)
	for _, text := range []string{`\<b\>\[a\](http\://b) \# gate`, "`` failed:<img src=x>[a](http://b) `c` # gate: pass/sim ``", `it'"'"'s $(x)'`} {
		if !strings.Contains(d.Markdown(), text) {
			t.Errorf("no %s in\n%s", text, d.Markdown())
		}
	}
	if strings.Contains(d.String()+d.Markdown(), "\n# gate") {
		t.Errorf("a name forges a line:\n%v", d)
	}
}
