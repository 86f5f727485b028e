package harness

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/started"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/harness/sim"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/workloads"
)

const ms = time.Millisecond

func parse(t testing.TB, text string) scenario.Scenario {
	s, err := scenario.Parse("test.yaml", []byte(text))
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return s
}

// altered is the simulator with something done to its cluster at time 0.
func altered(alter func(backend.Cluster) backend.Cluster) backend.Backend {
	return func(ctx context.Context, spec backend.Spec, sink history.Sink, begin func(backend.Cluster)) error {
		return sim.Run(ctx, spec, sink, func(c backend.Cluster) { begin(alter(c)) })
	}
}

func at(d time.Duration, f func()) backend.Backend {
	return altered(func(c backend.Cluster) backend.Cluster {
		c.After(d, f)
		return c
	})
}

func TestARunEndsAsSoonAsItCanPass(t *testing.T) {
	for text, latest := range map[string]time.Duration{
		"name: x": 3100 * ms,
		// The load stops at GST, so the run has to go on for slots to judge.
		"name: x\nduration: 1s\nfaults: [{at: 500ms, for: 500ms, isolate: [1]}]": 3500 * ms,
	} {
		g := NewWithT(t)
		result, err := execute(t.Context(), parse(t, text), sim.Run, nil, Options{})
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(result.Verdict).To(Equal(checker.Pass), "%s", result)
		g.Expect(result.Stats.DurationMS).To(BeNumerically("<", latest.Milliseconds()))
	}
}

func TestARunGoesOnToMakeUpForABusyHost(t *testing.T) {
	const stall = 150 * ms
	s := parse(t, "name: x\nlink_delay: 25ms\nduration: 100ms")
	result, err := execute(t.Context(), s, altered(func(c backend.Cluster) backend.Cluster {
		c.After(stall, func() { c.Record(&history.Event{Type: history.Busy, Duration: stall}) })
		return c
	}), nil, Options{})
	g := NewWithT(t)
	g.Expect(result.Stats.Unjudged.Stalled, err).To(BeNumerically(">=", wantedSlots))
	g.Expect(result.Verdict).To(Equal(checker.Pass), "%s", result)
}

func TestTheLoadStaysOnUntilALaggardIsLevel(t *testing.T) {
	g := NewWithT(t)
	s := parse(t, "name: x\nlink_delay: 100ms\nduration: 6s\nlimits: {page_blocks: 32}\nfaults: [{at: 1s, for: 5s, kill: [1]}]")
	var lastSent, firstCommit time.Duration
	result, err := Simulate(t.Context(), s, sinkFunc(func(e *history.Event) {
		switch {
		case e.Type == history.Invoke:
			lastSent = e.T
		case e.Type == history.Deliver && e.Node == 1 && e.T > s.GST && firstCommit == 0:
			firstCommit = e.T
		}
	}), Options{})
	g.Expect(result.Verdict, err).To(Equal(checker.Pass), "%s", result)
	g.Expect(lastSent).To(And(BeNumerically(">", s.Duration), BeNumerically(">", firstCommit), BeNumerically("<", s.GST+s.Grace)))
}

type sinkFunc func(*history.Event)

func (f sinkFunc) Record(e *history.Event) { f(e) }

func TestTheHeaderDescribesAnyCommittee(t *testing.T) {
	g := NewWithT(t)
	for text, size := range map[string]int{"committee: {n: 5}": 5, "protocol: finwhale-relaxed": 6, "limits: {horizon: 2}": 4} {
		s := parse(t, "name: x\nlink_delay: 25ms\nduration: 500ms\n"+text)
		h := header(&s, Options{})
		g.Expect(h.N()).To(Equal(size))
		g.Expect(h.Limits.Lowered).To(Equal(size == 4))
		result, err := Simulate(t.Context(), s, nil, Options{})
		g.Expect(result.Verdict, err).To(Equal(checker.Pass), "%s", result)
		g.Expect(result.Stats.Validators).To(HaveLen(size))
	}
}

func TestAStuckClusterFails(t *testing.T) {
	s := parse(t, "name: x\nexpect: violation\nfaults: [{at: 1s, kill: [2, 3]}]")
	result, err := execute(t.Context(), s, sim.Run, nil, Options{})
	NewWithT(t).Expect(result.Failed(), err).To(ContainElement(checker.Validity))
}

// deafReader never reads the log of validator 2.
type deafReader struct{ backend.Cluster }

func (c deafReader) Read(node int, from uint64, entry func(workloads.Entry), ended func(error)) func() {
	if node == 2 {
		return func() {}
	}
	return c.Cluster.Read(node, from, entry, ended)
}

func TestALogThatStaysBehindFails(t *testing.T) {
	deaf := altered(func(c backend.Cluster) backend.Cluster { return deafReader{c} })
	result, err := execute(t.Context(), parse(t, "name: x"), deaf, nil, Options{})
	NewWithT(t).Expect(result.Failed(), err).To(ContainElements(checker.Agreement, checker.Validity))
}

type brokenProxy struct{ backend.Cluster }

func (c brokenProxy) Shape(_ []nemesis.LinkState, done func(error)) {
	c.After(0, func() { done(errors.New("the proxy is gone")) })
}

func TestEvidenceIsSavedHoweverARunEnds(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	for _, c := range []struct {
		backend backend.Backend
		code    int
		reason  string
	}{
		{at(time.Second, func() { panic("boom") }), 4, "boom"},
		{altered(func(c backend.Cluster) backend.Cluster { return brokenProxy{c} }), 4, "fault 0 (isolate v1): the proxy is gone"},
		{at(time.Second, interrupt), 3, "interrupted"},
	} {
		g := NewWithT(t)
		s := parse(t, "name: x\nduration: 1m\nfaults: [{at: 30s, for: 1s, isolate: [1]}]")
		run, err := runOn(ctx, s, c.backend, Options{Backend: Sim, Out: t.TempDir()})
		g.Expect(err).NotTo(HaveOccurred())
		saved, again, err := Open(run.Dir)
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(again).To(Equal(s))
		g.Expect(saved.ExitCode()).To(Equal(c.code))
		g.Expect(saved.Reason()).To(ContainSubstring(c.reason))
		g.Expect(filepath.Join(run.Dir, reportFile)).To(BeARegularFile())
		g.Expect(os.ReadFile(filepath.Join(run.Dir, historyFile))).To(ContainSubstring(`"deliver"`))
	}
}

func TestNamesStayText(t *testing.T) {
	g := NewWithT(t)
	out := filepath.Join(t.TempDir(), "it's here")
	s := scenario.Scenario{Name: "../../$(rm x)/é", Seed: 3, Duration: 100 * ms}
	for _, want := range []string{"rm-x-sim-3", "rm-x-sim-3-2"} {
		run, err := Run(t.Context(), s, Options{Backend: Sim, Out: out})
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(run.Dir).To(Equal(filepath.Join(out, want)))
		g.Expect(run.Replay).To(HaveSuffix(`/it'"'"'s here/` + want + `'`))
	}
}

func TestRemoveKeepsWhatARunDidNotWrite(t *testing.T) {
	g := NewWithT(t)
	out := t.TempDir()
	run, err := Run(t.Context(), scenario.Scenario{Name: "x"}, Options{Backend: Sim, Out: out})
	g.Expect(err).NotTo(HaveOccurred())
	notes := filepath.Join(run.Dir, "notes.txt")
	g.Expect(os.WriteFile(notes, nil, 0o600)).To(Succeed())
	g.Expect(Passed(out, time.Now())).To(ConsistOf(run.Dir))
	g.Expect(started.Read(out)).To(ConsistOf(HaveField("Folder", filepath.Base(run.Dir))))
	g.Expect(Remove(run.Dir)).To(Succeed())
	g.Expect(started.Read(out)).To(BeEmpty())
	g.Expect(filepath.Glob(filepath.Join(run.Dir, "*"))).To(ConsistOf(notes))
}

// inert is a cluster in which nothing ever happens.
type inert struct{ backend.Cluster }

func (inert) Now() time.Duration                                          { return 0 }
func (inert) After(time.Duration, func())                                 {}
func (inert) Record(*history.Event)                                       {}
func (inert) Watch(func(*history.Event))                                  {}
func (inert) Read(int, uint64, func(workloads.Entry), func(error)) func() { return nil }

// BenchmarkSetUp measures what a run costs before its first event, without the
// backend and the checker.
func BenchmarkSetUp(b *testing.B) {
	s := parse(b, "name: x\nfaults: [{for: 1s, partition: [[0], [1, 2, 3]]}, {for: 1s, delay: 1s}, {for: 1s, kill: [1]}]")
	b.ReportAllocs()
	for b.Loop() {
		if err := s.Validate(); err != nil {
			b.Fatal(err)
		}
		resolved := s.Resolve()
		newDriver(&resolved, nil, Options{Backend: Sim}).begin(inert{})
	}
}
