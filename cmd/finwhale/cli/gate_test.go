package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/gate"
)

// exitsWith runs a command line and returns all that it printed.
func exitsWith(t *testing.T, code int, text string, args ...string) []byte {
	t.Helper()
	var out bytes.Buffer
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&out)
	if got := execute(t.Context(), root); got != code || !strings.Contains(out.String(), text) {
		t.Fatalf("finwhale %s: exit %d, want %d and %q:\n%s", strings.Join(args, " "), got, code, text, &out)
	}
	return out.Bytes()
}

func TestCheckCommand(t *testing.T) {
	sample := func(name string) string { return "../../../testdata/histories/" + name + ".jsonl" }
	swapped := sample("two-deliveries-swapped")
	exitsWith(t, exitPass, "verdict: pass", "check", sample("steady"))
	exitsWith(t, exitFail, "FAIL total-order", "check", swapped)
	exitsWith(t, exitPass, "verdict: pass", "check", swapped, "--only", "integrity,validity")
	exitsWith(t, exitInconclusive, "no end", "check", sample("cut-short"), "--only", "integrity")
	exitsWith(t, exitUsage, `unknown check "order"`, "check", swapped, "--only", "order")
	exitsWith(t, exitUsage, "decisions.jsonl: line 1", "check", "../../../testdata/decisions.jsonl")
	exitsWith(t, exitUsage, "holds no history", "check", t.TempDir())

	var run checker.Run
	out := exitsWith(t, exitFail, "", "check", swapped, "--json")
	if err := json.Unmarshal(out, &run); err != nil || run.Format != 1 || run.Check(checker.TotalOrder).Verdict != checker.Fail {
		t.Errorf("%v: %s", err, out)
	}
}

func TestGateAndReportOnSimulatedRuns(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	write("policy.yaml", `
scenarios: [{names: [smoke, beyond-f], backend: sim}]
suite: false
explore: {runs: 10, coverage: [rule/fast]}
seeded_bugs: 0
fast_commits: [{scenario: smoke, backend: sim, share: 0.99}]
latency: []`)
	judge := []string{"gate", "runs", "--policy", "policy.yaml", "--markdown", "summary.md"}
	exitsWith(t, exitUsage, "no such file", judge...)
	exitsWith(t, exitUsage, "at least one folder", "gate")

	write("easy.yaml", "name: smoke\nduration: 1500ms\n")
	exitsWith(t, exitPass, "", "run", "easy.yaml", "--backend", "sim", "--seed", "1")
	exitsWith(t, exitFail, "", "run", "beyond-f", "--backend", "sim", "--seed", "1")
	// The shards get 66 runs and 64.
	exitsWith(t, exitPass, "", "explore", "--runs", "130", "--seed", "1", "--shard", "0/2")

	// The commands that the refusals give must be enough.
	var decision gate.Decision
	out := exitsWith(t, exitInconclusive, "another scenario of that name", append(judge, "--json")...)
	if err := json.Unmarshal(out, &decision); err != nil || len(decision.Refusals) != 2 {
		t.Fatalf("%v: %s", err, out)
	}
	for _, refusal := range decision.Refusals {
		args := strings.Fields(refusal.Command)[1:]
		if args[0] == "run" {
			args = append(args, "--seed", "2")
		}
		exitsWith(t, exitPass, "", args...)
	}
	exitsWith(t, exitPass, "gate: pass", judge...)
	if summary, _ := os.ReadFile("summary.md"); !bytes.HasPrefix(summary, []byte("## Release gate: pass")) {
		t.Errorf("summary:\n%s", summary)
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	sum, err := checker.HashHistory(self) // the SHA-256 of any file
	if err != nil {
		t.Fatal(err)
	}
	for _, build := range []string{self, sum, "sha256:" + strings.ToUpper(sum[:16])} {
		exitsWith(t, exitPass, "gate: pass", append(judge, "--build", build)...)
	}
	exitsWith(t, exitInconclusive, "results are of build", append(judge, "--build", "policy.yaml")...)
	exitsWith(t, exitInconclusive, "id:  age", append(judge, "--max-age", "1ns")...)
	for _, build := range []string{"bin/finwhale", ".", sum[:15], sum + "0"} {
		exitsWith(t, exitUsage, "--build: ", append(judge, "--build", build)...)
	}
	for _, flag := range []string{"--build", "--policy", "--max-age", "--markdown"} {
		exitsWith(t, exitUsage, flag+" is empty", append(judge, flag, "")...)
	}
	write("runs/smoke-sim-1/scenario.yaml", "name: smoke\nfaults: [{restart: [1], onto: /gone/binary}]\n")
	exitsWith(t, exitPass, "gate: pass", judge...)
	exitsWith(t, exitInconclusive, "--backend docker", "gate", "runs")

	run := filepath.Join("runs", "beyond-f-sim-1")
	for path, page := range map[string]string{
		"runs": "runs/index.html", run: run + "/report.html", run + "/history.jsonl": run + "/history.jsonl.html",
	} {
		os.Remove(page)
		exitsWith(t, exitPass, page, "report", path)
		if html, _ := os.ReadFile(page); !bytes.Contains(html, []byte("opposite orders")) {
			t.Errorf("%s does not show the violation", page)
		}
	}
	exitsWith(t, exitUsage, "line 1", "report", "easy.yaml")

	exitsWith(t, exitPass, "failed as expected", "compare", "runs/smoke-sim-2", run)
	exitsWith(t, exitPass, `"name":"slots committed"`, "compare", "runs/smoke-sim-2", run+"/history.jsonl", "--json")
	exitsWith(t, exitUsage, "holds no history", "compare", "runs", run)

	if err := os.RemoveAll(run); err != nil {
		t.Fatal(err)
	}
	exitsWith(t, exitFail, "", "run", "beyond-f", "--backend", "sim", "--seed", "1")
	exitsWith(t, exitInconclusive, "id:  gone:beyond-f-sim-1", judge...)
}
