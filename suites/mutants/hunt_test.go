package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
)

// What the stand-ins for finwhale print.
const (
	cleanCampaign  = `{"time_boxed": true, "done": 5, "passed": 5, "committed": 50}`
	failedCampaign = `{"done": 1, "failed": 1, "dir": "campaign", "failures": [{"check": "crashes", "dir": "run"}]}`
	passedRun      = `{"verdict": "pass"}`
	failedRun      = `{"verdict": "fail", "dir": "scenario", "checks": [{"name": "progress", "verdict": "fail"}]}`
)

// standIn is a program that prints one answer for the simulator's search, one for
// that on real processes, and one for any single run.
func standIn(t *testing.T, simulated, real, run string) program {
	script := "#!/bin/sh\ncase \"$*\" in\n" +
		"explore*'--backend sim'*) echo '" + simulated + "' ;;\n" +
		"explore*) echo '" + real + "' ;;\n" +
		"*) echo '" + run + "' ;;\nesac\n"
	path := filepath.Join(t.TempDir(), "finwhale")
	if err := os.WriteFile(path, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	return program(path)
}

func TestWhatCountsAsACatch(t *testing.T) {
	for name, c := range map[string]struct {
		simulated, real, scenario, control string
		stage, problem                     string
	}{
		"nothing fails":                {cleanCampaign, cleanCampaign, passedRun, passedRun, "", ""},
		"the simulator comes first":    {failedCampaign, failedCampaign, failedRun, passedRun, harness.Sim, ""},
		"only processes show it":       {cleanCampaign, failedCampaign, passedRun, passedRun, harness.Local, ""},
		"the unmodified one fails too": {cleanCampaign, failedCampaign, passedRun, failedRun, "", "the unmodified validator fails"},
		"only a scenario shows it":     {cleanCampaign, cleanCampaign, failedRun, passedRun, scenarioStage, ""},
		"a crash of the search":        {"panic", cleanCampaign, passedRun, passedRun, "", "exploring"},
		"a catch after such a crash":   {"panic", failedCampaign, passedRun, passedRun, harness.Local, ""},
	} {
		t.Run(name, func(t *testing.T) {
			g := NewWithT(t)
			h := hunt{
				trial:   &trial{options: options{budget: time.Minute, real: harness.Local, binary: string(standIn(t, "", "", c.control))}},
				program: standIn(t, c.simulated, c.real, c.scenario),
			}
			failed, err := h.search(t.Context())
			g.Expect(h.Stage).To(Equal(c.stage))
			g.Expect(failed).To(Equal(map[string]string{harness.Sim: "campaign/run", harness.Local: "campaign/run", scenarioStage: "scenario"}[c.stage]))
			if c.problem == "" {
				g.Expect(err).NotTo(HaveOccurred())
			} else {
				g.Expect(err).To(MatchError(ContainSubstring(c.problem)))
			}
		})
	}
}

func TestABugThatOneSeedMissesIsMissed(t *testing.T) {
	g := NewWithT(t)
	outcomes := []outcome{
		{Mutant: result.Mutant{Name: "easy", Caught: true, Check: "progress"}, searches: []result.Search{{Stage: "sim", CPUSeconds: 1}, {Stage: "local", CPUSeconds: 30}}},
		{Mutant: result.Mutant{Name: "hard", Check: "progress"}, searches: []result.Search{{Stage: "sim", CPUSeconds: 9}, {CPUSeconds: 120}}},
	}
	var text strings.Builder
	trial := &trial{options: options{seed: 7, seeds: 2}}
	g.Expect(trial.print(&text, outcomes)).To(Succeed())
	g.Expect(text.String()).To(And(
		MatchRegexp(`easy +progress +sim,local +1.0 30.0`), MatchRegexp(`hard +MISSED +sim +9.0 >120.0`),
		ContainSubstring("1 of 2 caught with each seed from 7 to 8"),
	))
	g.Expect(trial.passed(outcomes)).To(BeFalse())
	g.Expect(trial.passed(outcomes[:1])).To(BeTrue())
}
