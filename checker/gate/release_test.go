package gate

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/onsi/ginkgo/v2/reporters"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/historytest"
	"github.com/finwhale-bft/finwhale/checker/started"
	"github.com/finwhale-bft/finwhale/history"
)

var builtin = []Scenario{
	{Name: "smoke", Labels: []string{"quick"}},
	{Name: "latency-finwhale"},
	{Name: "latency-mysticeti"},
	{Name: "full-disk", NeedsProcess: true, NeedsHooks: true},
	{Name: "beyond-f", Control: true},
	{Name: "tight", NeedsSimulator: true},
}

// now is when the gate runs, and lastNight when the results were made.
var (
	now       = time.Date(2030, 6, 15, 23, 0, 0, 0, time.UTC)
	lastNight = time.Date(2030, 6, 15, 2, 17, 0, 0, time.UTC)
)

// release is a folder of results that meets the default policy, for a test to spoil.
type release struct {
	*testing.T
	dir, policy, build, binary string
}

func newRelease(t *testing.T) *release {
	r := &release{T: t, dir: filepath.Join(t.TempDir(), "results")}
	for _, s := range builtin {
		if !s.NeedsSimulator {
			r.run(s.Name+"-docker", s, "docker", nil)
		}
		if !s.NeedsProcess {
			r.run(s.Name+"-sim", s, "sim", nil)
		}
	}
	for shard := range 3 {
		r.shard(fmt.Sprint("shard-", shard), shard, nil)
	}
	r.shard("real", 0, func(c *checker.Campaign) {
		c.Backend, c.Shards, c.Runs, c.Planned, c.Done, c.Passed, c.Coverage = "local", 1, 40, 40, 40, 40, checker.Coverage{}
	})
	r.mutants("mutants", nil)
	r.run("mutants/bug-0", builtin[0], "sim", func(d *draft) { d.Build = "mutant"; violate(d) })
	r.suite("junit.xml", types.SpecStatePassed, nil)
	return r
}

func (r *release) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *release) path(name string) string { return filepath.Join(r.dir, name) }

func (r *release) folder(name string) string {
	r.must(os.RemoveAll(r.path(name)))
	r.must(os.MkdirAll(r.path(name), 0o755))
	return r.path(name)
}

func (r *release) remove(name string) { r.must(os.RemoveAll(r.path(name))) }

func (r *release) rewrite(name string, edit func(text string) string) {
	data, err := os.ReadFile(r.path(name))
	r.must(err)
	r.must(os.WriteFile(r.path(name), []byte(edit(string(data))), 0o644))
}

func (r *release) setPolicy(text string) {
	r.policy = filepath.Join(filepath.Dir(r.dir), "policy.yaml")
	r.must(os.WriteFile(r.policy, []byte(text), 0o644))
}

type draft struct {
	history.Header
	events historytest.Events
}

// violate makes a history fail, or a control's pass again.
func violate(d *draft) {
	d.events[slices.IndexFunc(d.events, func(e history.Event) bool { return e.Type == history.Memory })].Bytes ^= 1 << 40
}

func stretch(d *draft, factor float64) {
	for i := range d.events {
		d.events[i].T = time.Duration(float64(d.events[i].T) * factor)
	}
}

func (r *release) run(name string, s Scenario, backend string, edit func(*draft)) {
	cluster := historytest.Cluster{F: 1, P: 1, Rounds: 20, Load: 1}
	d := &draft{cluster.Header(), cluster.Events()}
	d.Scenario, d.Backend = s.Name, backend
	if s.Control {
		violate(d)
	}
	if s.Name == "latency-mysticeti" {
		stretch(d, 1.5)
	}
	if edit != nil {
		edit(d)
	}
	dir := r.folder(name)
	r.must(historytest.Save(filepath.Join(dir, "history.jsonl"), d.Header, d.events))
	description, _ := json.Marshal(s)
	r.must(os.WriteFile(filepath.Join(dir, "scenario.yaml"), description, 0o644))
	run, err := checker.File(r.Context(), dir)
	r.must(err)
	if s.Control {
		run.Expect = checker.ExpectViolation
	}
	run.Started = lastNight
	r.must(run.Write(dir))
}

func (r *release) shard(name string, shard int, edit func(*checker.Campaign)) {
	c := checker.Campaign{Build: "test", Harness: "test", Started: lastNight, Seed: 9, Shard: shard, Shards: 3, Runs: 21_000, Planned: 7000, Done: 7000, Passed: 7000,
		Committed: 50_000, Coverage: checker.AllCoverage()}
	if edit != nil {
		edit(&c)
	}
	r.must(c.Write(r.folder(name)))
}

func (r *release) mutants(name string, edit func(*checker.Mutants)) {
	m := checker.Mutants{Build: "test", Started: lastNight, UnmodifiedPassed: true}
	p, err := loadPolicy("", builtin)
	r.must(err)
	for i := range p.SeededBugs {
		m.Bugs = append(m.Bugs, checker.Mutant{Name: fmt.Sprint("bug-", i), Caught: true})
	}
	if edit != nil {
		edit(&m)
	}
	r.must(m.Write(r.folder(name)))
}

// suite has Ginkgo write a report of two specs, the second in the given state, and
// of those of the built-in scenarios.
func (r *release) suite(name string, state types.SpecState, edit func(*types.Report)) {
	spec := func(text string, state types.SpecState) types.SpecReport {
		return types.SpecReport{ContainerHierarchyTexts: []string{"scenario"}, ContainerHierarchyLabels: [][]string{{"quick"}},
			ContainerHierarchyLocations: []types.CodeLocation{{}}, LeafNodeType: types.NodeTypeIt, LeafNodeText: text, State: state}
	}
	report := types.Report{SuitePath: "suites", SuiteDescription: "FinWhale", SuiteSucceeded: !state.Is(types.SpecStateFailureStates),
		SpecReports: []types.SpecReport{
			{LeafNodeType: types.NodeTypeSynchronizedBeforeSuite, State: types.SpecStatePassed,
				ReportEntries: entry(started.StampEntry, started.Stamp{ID: name, Time: lastNight, Build: "test"})},
			spec("one", types.SpecStatePassed), spec("<two>", state),
		}}
	for _, s := range builtin {
		for _, where := range []string{" on real processes", " on the simulator"} {
			report.SpecReports = append(report.SpecReports, spec(s.Name+where, types.SpecStatePassed))
		}
	}
	if edit != nil {
		edit(&report)
	}
	if filepath.Ext(name) == ".xml" {
		r.must(reporters.GenerateJUnitReport(report, r.path(name)))
	} else {
		r.must(reporters.GenerateJSONReport(report, r.path(name)))
	}
}

func entry(name string, value any) types.ReportEntries {
	return types.ReportEntries{{Name: name, Value: types.WrapEntryValue(value)}}
}

func (r *release) decide(more ...string) (Decision, error) {
	return Decide(r.Context(), Options{Dirs: append([]string{r.dir}, more...), Policy: r.policy, Build: r.build, Builtin: builtin,
		Now: now, Binary: r.binary,
		ScenarioOf: func(dir string) (s Scenario, err error) {
			data, err := os.ReadFile(filepath.Join(dir, "scenario.yaml"))
			if err == nil {
				err = json.Unmarshal(data, &s)
			}
			return s, err
		}})
}
