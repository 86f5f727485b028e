package suites

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
)

// cleanUpTime is how long an interrupted run has to save its evidence.
const cleanUpTime = 25 * time.Second

// Run runs a scenario on the suite's backend and returns its outcome, whatever
// the verdict. The scenario is the name of a built-in one, a file, or YAML text
// of more than one line. Unless it has a seed, it gets Ginkgo's.
func Run(ctx context.Context, nameFileOrText string) checker.Run {
	ginkgo.GinkgoHelper()
	return RunOn(ctx, settled.Backend, nameFileOrText)
}

// RunOn is Run on the named backend. It skips the spec if the scenario cannot run
// there: the simulator has no real processes, and a black box has none of our hooks.
func RunOn(ctx context.Context, backend, nameFileOrText string) checker.Run {
	ginkgo.GinkgoHelper()
	cmd := scenarioCommand(ctx, "run", backend, prepare(backend, nameFileOrText))
	var stdout bytes.Buffer
	cmd.Stdout = &stdout
	exit := cmd.Run()
	return resultOf(cmd, stdout.Bytes(), exit)
}

// scenarioCommand has the binary run s, so that what is judged is the build under test.
func scenarioCommand(ctx context.Context, verb, backend string, s scenario.Scenario) *exec.Cmd {
	ginkgo.GinkgoHelper()
	seed := fmt.Sprint(cmp.Or(s.Seed, uint64(ginkgo.GinkgoRandomSeed())))
	file := filepath.Join(ginkgo.GinkgoT().TempDir(), "scenario.yaml")
	gomega.Expect(os.WriteFile(file, s.MarshalResolved(), 0o600)).To(gomega.Succeed())

	args := append([]string{verb, file, "--json", "--backend", backend, "--out", settled.Out, "--seed", seed}, settled.flags()...)
	cmd := exec.CommandContext(ctx, settled.Binary, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay, cmd.Stderr = cleanUpTime, ginkgo.GinkgoWriter
	return cmd
}

// resultOf reads what a command printed before it exited, and names the run in the
// suite's report. The gate reads the first line of that entry.
func resultOf(cmd *exec.Cmd, printed []byte, exit error) (run checker.Run) {
	ginkgo.GinkgoHelper()
	if json.Unmarshal(printed, &run) != nil {
		ginkgo.Fail(fmt.Sprintf("finwhale %s gave no result (%v); its output is above", cmd.Args[1], exit))
	}
	ginkgo.AddReportEntry("run", fmt.Sprintf("folder: %s\nreplay: %s", run.Dir, run.Replay), ginkgo.ReportEntryVisibilityFailureOrVerbose)
	if cmd.ProcessState.ExitCode() == 4 && run.Error == "" {
		ginkgo.Fail("the harness failed after the run; its output is above")
	}
	return run
}

// prepare loads a scenario, and skips the spec if it cannot run on the backend.
func prepare(backend, nameFileOrText string) scenario.Scenario {
	ginkgo.GinkgoHelper()
	gomega.Expect(settled.Binary).NotTo(gomega.BeEmpty(), "the package's test function must call suites.Main")
	s, err := load(nameFileOrText)
	if err != nil {
		ginkgo.Fail(err.Error())
	}
	if backend == harness.Sim && settled.needsProcesses() {
		ginkgo.Skip("the simulator cannot run the validator under test")
	}
	if err := (harness.Options{Backend: backend, BlackBox: settled.BlackBox}).Unsupported(s); err != nil {
		ginkgo.Skip(err.Error())
	}
	return s
}

func load(nameFileOrText string) (scenario.Scenario, error) {
	if strings.Contains(nameFileOrText, "\n") {
		return scenario.Parse("the spec's scenario", []byte(nameFileOrText))
	}
	return scenario.Load(nameFileOrText)
}

// Events yields the history of a run, for what its Stats do not say.
func Events(run checker.Run) iter.Seq[history.Event] {
	return func(yield func(history.Event) bool) {
		path, err := checker.HistoryPath(run.Dir)
		gomega.Expect(err).NotTo(gomega.HaveOccurred())
		reader, err := history.Open(path)
		gomega.Expect(err).NotTo(gomega.HaveOccurred())
		defer reader.Close()
		for {
			var e history.Event
			if err := reader.Next(&e); errors.Is(err, io.EOF) {
				return
			} else if err != nil {
				ginkgo.Fail(err.Error())
			}
			if !yield(e) {
				return
			}
		}
	}
}
