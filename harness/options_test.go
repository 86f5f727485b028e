package harness

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/harness/sim"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// script returns a program and its build.
func script(t *testing.T, name, text string) (path, build string) {
	path = filepath.Join(t.TempDir(), name)
	g := NewWithT(t)
	g.Expect(os.WriteFile(path, []byte("#!/bin/sh\n"+text+"\n"), 0o700)).To(Succeed())
	build, err := BuildOf(path)
	g.Expect(err).NotTo(HaveOccurred())
	return path, build
}

func TestWhatCannotRunIsRefusedByName(t *testing.T) {
	plain := filepath.Join(t.TempDir(), "plain")
	NewWithT(t).Expect(os.WriteFile(plain, nil, 0o600)).To(Succeed())
	for _, c := range []struct {
		options    Options
		text, want string
	}{
		{Options{BlackBox: true}, "byzantine: [{node: 3, behavior: equivocator}]", "the behavior equivocator"},
		{Options{BlackBox: true}, "faults: [{for: 1s, fill_disk: [1]}]", "fill_disk"},
		{Options{BlackBox: true, Backend: Sim}, "", "needs real processes"},
		{Options{Image: "x", Backend: Local}, "", "only on the docker backend"},
		{Options{Image: "x", Binary: "y"}, "", "both are given"},
		{Options{Binary: plain, Backend: Local}, "", "not executable"},
	} {
		c.options.Out = filepath.Join(t.TempDir(), "runs")
		_, err := Run(t.Context(), parse(t, "name: x\n"+c.text), c.options)
		NewWithT(t).Expect(err).To(MatchError(ContainSubstring(c.want)))
		NewWithT(t).Expect(c.options.Out).NotTo(BeADirectory())
	}
}

func TestARunRecordsEveryBuildAndRepeatsItsProgram(t *testing.T) {
	g := NewWithT(t)
	old, oldBuild := script(t, "old one", "echo 'panic: at start-up'; seq 5000; exit 2")
	candidate, candidateBuild := script(t, "new", "")
	s := parse(t, "name: x\nfaults: [{at: 1s, restart: [0], onto: "+strconv.Quote(candidate)+"}, {at: 2s, restart: [0], onto: "+strconv.Quote(old)+"}]")
	t.Chdir(filepath.Dir(old))
	run, err := Run(t.Context(), s, Options{Backend: Local, Binary: "old one", Out: "runs", Program: "./mine"})
	g.Expect(err).NotTo(HaveOccurred())

	g.Expect(run.ExitCode()).To(Equal(1), "a panic at start-up is a failure:\n%s", run)
	g.Expect(run.Failed()).To(ContainElement(checker.Crashes))
	g.Expect(run.String()).To(ContainSubstring("panic: at start-up"))

	fromHistory, err := checker.File(t.Context(), run.Dir)
	g.Expect(err).NotTo(HaveOccurred())
	for _, r := range []checker.Run{run, fromHistory} {
		g.Expect([]string{r.Harness, r.Build, r.Candidate()}).To(Equal([]string{Build(), oldBuild, candidateBuild}))
	}
	g.Expect(run.Replay).To(MatchRegexp(`^./mine replay runs/x-local-0 --binary '/.*/old one'$`))
	saved, _, err := Open(run.Dir)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(Options{}.Repeating(saved)).To(And(HaveField("Backend", Local), HaveField("Binary", HaveSuffix("/old one"))))
	g.Expect(Options{Binary: candidate}.Repeating(saved).Binary).To(Equal(candidate))
}

func TestAProgramThatIsReplacedDuringARunSpoilsIt(t *testing.T) {
	g := NewWithT(t)
	path, _ := script(t, "validator", "")
	replace := at(50*ms, func() { g.Expect(os.WriteFile(path, []byte("another"), 0o700)).To(Succeed()) })
	s := parse(t, "name: x\nlink_delay: 25ms\nduration: 100ms")
	run, err := runOn(t.Context(), s, replace, Options{Backend: Sim, Binary: path, Out: t.TempDir()})
	g.Expect(run.Error, err).To(ContainSubstring("replaced"))
	run, err = runOn(t.Context(), s, sim.Run, Options{Backend: Sim, Binary: path, Out: t.TempDir()})
	g.Expect(run.ExitCode(), err).To(BeZero())
}

func TestAScriptsPrintsReachTheListener(t *testing.T) {
	g := NewWithT(t)
	s := scenario.Scenario{Name: "x", LinkDelay: 5 * ms, Duration: 2 * time.Second, Byzantine: []byzantine.Spec{
		{Node: 3, Behavior: "chatty.star", Source: "def send(v, to, block):\n    print('to', to)\n    return True\n"},
	}}
	var lines []string
	_, err := Simulate(t.Context(), s, nil, Options{Progress: func(line string) { lines = append(lines, line) }})
	g.Expect(err).NotTo(HaveOccurred())
	text := strings.Join(lines, "\n")
	g.Expect(text).To(ContainSubstring("v3 prints: to 1"))
	g.Expect(strings.Count(text, "v3 prints")).To(BeNumerically("<=", maxPrints))
}

func TestABaselineIsValidAndHasNoAttacker(t *testing.T) {
	g := NewWithT(t)
	for _, name := range scenario.Names() {
		s, err := scenario.Load(name)
		g.Expect(err).NotTo(HaveOccurred())
		s.Name = strings.Repeat("é", 50)
		base := Baseline(s)
		g.Expect(base.Validate()).To(Succeed(), name)
		g.Expect(base.Byzantine).To(BeEmpty())
		g.Expect(base.Faults).To(Equal(s.Faults))
		if name == "beyond-f" {
			g.Expect(base.Expect).To(Equal(scenario.Pass))
		}
	}
}

func TestTwinsSplitTheOthersInHalves(t *testing.T) {
	g := NewWithT(t)
	s := parse(t, "name: x\ncommittee: {f: 2}\nbyzantine: [{node: 1, behavior: twins}]")
	g.Expect(twinsOf(&s).Second).To(Equal(committee.SetOf(4, 5, 6)))
	sides := map[committee.Set]bool{}
	for seed := 1; seed < 10; seed++ {
		s.Byzantine[0].Params = map[string]byzantine.Value{"seed": byzantine.Int(seed)}
		second := twinsOf(&s).Second
		g.Expect(second.Members()).To(And(HaveLen(3), Not(ContainElement(1))))
		sides[second] = true
	}
	g.Expect(len(sides)).To(BeNumerically(">", 1))
}

func TestAScenarioThatNeedsTheSimulatorIsRefusedElsewhere(t *testing.T) {
	g, s := NewWithT(t), scenario.Scenario{Name: "tight", Needs: scenario.Simulator}
	for _, backend := range []string{Auto, Docker, Local} {
		g.Expect(Options{Backend: backend}.Check(s)).To(MatchError(ContainSubstring("run it on sim")))
	}
	g.Expect(Options{Backend: Sim}.Check(s)).To(Succeed())
}

func TestOnlyOurOwnProcessesGetMoreMemoryUnderTheRaceDetector(t *testing.T) {
	const limit = 100 << 20
	g, s := NewWithT(t), scenario.Scenario{MemoryMiB: limit >> 20}
	defer func(actual func() bool) { underRaceDetector = actual }(underRaceDetector)

	underRaceDetector = func() bool { return false }
	g.Expect(memoryLimit(&s, Options{Backend: Local})).To(BeEquivalentTo(limit))

	underRaceDetector = func() bool { return true }
	g.Expect(memoryLimit(&s, Options{Backend: Local})).To(BeEquivalentTo(10 * limit))
	for _, o := range []Options{{Backend: Sim}, {Backend: Local, Binary: "other"}, {Backend: Docker, Image: "other"}} {
		g.Expect(memoryLimit(&s, o)).To(BeEquivalentTo(limit), "%+v", o)
	}
}
