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
	return RunOn(ctx, backend, nameFileOrText)
}

// RunOn is Run on the named backend. It skips the spec if that is the simulator
// and the scenario needs real processes.
func RunOn(ctx context.Context, backend, nameFileOrText string) checker.Run {
	ginkgo.GinkgoHelper()
	gomega.Expect(binary).NotTo(gomega.BeEmpty(), "the package's test function must call suites.Main")
	s, err := load(nameFileOrText)
	if err != nil {
		ginkgo.Fail(err.Error())
	}
	if backend == harness.Sim && harness.NeedsProcess(s) {
		ginkgo.Skip(s.Name + " needs real processes")
	}
	file := filepath.Join(ginkgo.GinkgoT().TempDir(), "scenario.yaml")
	gomega.Expect(os.WriteFile(file, s.MarshalResolved(), 0o600)).To(gomega.Succeed())

	// The binary runs the scenario, so that what is judged is the build under test.
	seed := cmp.Or(s.Seed, uint64(ginkgo.GinkgoRandomSeed()))
	cmd := exec.CommandContext(ctx, binary, "run", file, "--json", "--backend", backend, "--out", out, "--seed", fmt.Sprint(seed))
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = cleanUpTime
	var stdout bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, ginkgo.GinkgoWriter
	exit := cmd.Run()

	var run checker.Run
	if json.Unmarshal(stdout.Bytes(), &run) != nil {
		ginkgo.Fail(fmt.Sprintf("finwhale run gave no result (%v); its output is above", exit))
	}
	ginkgo.AddReportEntry("run", fmt.Sprintf("folder: %s\nreplay: %s", run.Dir, run.Replay), ginkgo.ReportEntryVisibilityFailureOrVerbose)
	if cmd.ProcessState.ExitCode() == 4 && run.Error == "" {
		ginkgo.Fail("the harness failed after the run; its output is above")
	}
	return run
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
