package suites

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onsi/ginkgo/v2/types"

	"github.com/finwhale-bft/finwhale/checker"
)

func TestATypoInAFilterIsAnError(t *testing.T) {
	spec := func(state types.SpecState, labels ...string) types.SpecReport {
		return types.SpecReport{LeafNodeType: types.NodeTypeIt, State: state, LeafNodeLabels: labels}
	}
	specs := types.SpecReports{spec(types.SpecStatePassed, "sim", "owner: qa"), spec(types.SpecStateSkipped, "real", "two words")}
	for filter, cause := range map[string]string{
		"":                                    "",
		"SIM || (real && !two words), /^re./": "",
		"owner: containsAny {qa, nobody}":     "",
		"sim || rael":                         `"rael"`,
		"!nightly":                            `"nightly"`,
		"sim, /^x/":                           `"/^x/"`,
	} {
		err := checkSelection(types.Report{SpecReports: specs, SuiteConfig: types.SuiteConfig{LabelFilter: filter}})
		if (err == nil) != (cause == "") || !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("%q: got %v, want %q", filter, err, cause)
		}
	}
	if err := checkSelection(types.Report{SpecReports: specs[1:]}); err == nil {
		t.Error("a suite whose specs all skipped themselves passes")
	}
}

func TestViolateJudgesOnlyChecksThatRan(t *testing.T) {
	run := checker.Run{Result: checker.Result{Verdict: checker.Pass, Checks: []checker.Check{{Name: checker.TotalOrder, Verdict: checker.Pass}}}}
	for check, cause := range map[string]string{
		checker.TotalOrder:      "",
		"total_order":           `unknown check "total_order"`,
		"":                      "unknown check",
		checker.Linearizability: "was not applied",
	} {
		matched, err := Violate(check).Match(run)
		if matched || (err == nil) != (cause == "") || !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("%q: got %v and %v, want %q", check, matched, err, cause)
		}
	}
}

func TestProgressGivesTheTimeLeft(t *testing.T) {
	began := time.Now()
	p := progress{total: 8}
	ran := types.SpecReport{NumAttempts: 1, StartTime: began}
	lines := p.after(ran, began.Add(time.Second)) + p.after(types.SpecReport{}, began.Add(time.Minute)) + p.after(ran, began.Add(time.Minute))
	if lines != "2 of 8 specs after 1m0s; about 3m0s left" {
		t.Error(lines)
	}
}
