package suites_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/suites"
)

// These specs test the suite with a validator that it was not written for. Their
// runs say nothing about our build, so they are kept apart from the gate's evidence.
var _ = Describe("a foreign validator", Label("real", "nightly", "cometbft"), func() {
	Context("cometbft", Ordered, ContinueOnFailure, func() {
		var adapter, hasty string

		BeforeAll(func(ctx SpecContext) {
			if !nightly() || suites.Backend() == harness.Sim {
				Skip("set FINWHALE_NIGHTLY=1 or name cometbft in the label filter, on a real backend")
			}
			adapter, hasty = buildAdapter(ctx, "committed"), buildAdapter(ctx, "early")
		})

		for _, name := range []string{"partitions", "delays", "silence", "kills", "killed-alone", "one-twin"} {
			It("passes "+name, func(ctx SpecContext) {
				Expect(runAdapter(ctx, adapter, name)).To(suites.Pass())
			})
		}

		It("forks under f+1 twins, and the result has a witness", func(ctx SpecContext) {
			run := runAdapter(ctx, adapter, "two-twins")
			Expect(run).To(suites.Violate(checker.Agreement))
			Expect(run.Check(checker.Agreement).Witness.Lines).To(ContainElement(ContainSubstring("the logs fork")))
		})

		// The plans are fixed, since docs/black-box.md explains each that does not pass.
		// A night takes a third of them, which its seed picks.
		It("breaks no property under generated fault plans", Label("cometbft-plans"), func(ctx SpecContext) {
			const plans = 30
			first, step := 1+int(uint64(GinkgoRandomSeed())%3), 3
			if filterNames("cometbft") {
				first, step = 1, 1
			}
			passed := 0
			for seed := first; seed <= plans; seed += step {
				run := runBlackBox(ctx, adapter, "--generate", "1", "--seed", fmt.Sprint(seed))
				Expect(run).NotTo(suites.Violate())
				if run.Verdict == checker.Pass {
					passed++
				} else {
					AddReportEntry(fmt.Sprint("plan ", seed), run.Reason())
				}
			}
			Expect(passed).To(BeNumerically(">=", plans/step*4/5), "the others proved nothing")
		})

		It("has tests of its own", func(ctx SpecContext) {
			output, err := exec.CommandContext(ctx, "go", "test", "-C", "cometbft", "-trimpath", "-buildvcs=false", ".").CombinedOutput()
			Expect(err).NotTo(HaveOccurred(), "%s", output)
		})

		It("is caught by a kill if the adapter acknowledges too early", func(ctx SpecContext) {
			Expect(runAdapter(ctx, hasty, "killed-alone")).To(suites.Violate(checker.Validity))
		})
	})
})

func buildAdapter(ctx SpecContext, acknowledge string) string {
	GinkgoHelper()
	path := filepath.Join(GinkgoT().TempDir(), "cometbft")
	build := exec.CommandContext(ctx, "go", "build", "-C", "cometbft", "-trimpath", "-buildvcs=false",
		"-ldflags=-s -X=main.acknowledge="+acknowledge, "-o", path)
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOWORK=off")
	if suites.Backend() == harness.Docker {
		build.Env = append(build.Env, "GOOS=linux")
	}
	output, err := build.CombinedOutput()
	Expect(err).NotTo(HaveOccurred(), "%s", output)
	return path
}

func runAdapter(ctx SpecContext, adapter, scenario string) checker.Run {
	GinkgoHelper()
	return runBlackBox(ctx, adapter, filepath.Join("cometbft", "scenarios", scenario+".yaml"), "--seed", fmt.Sprint(GinkgoRandomSeed()))
}

func runBlackBox(ctx SpecContext, program string, args ...string) (run checker.Run) {
	GinkgoHelper()
	cmd := exec.CommandContext(ctx, suites.Binary(), "run", "--black-box", "--binary", program, "--backend", suites.Backend(),
		"--json", "--out", filepath.Join("..", "runs", "cometbft"))
	cmd.Args = append(cmd.Args, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 25 * time.Second // to clean up
	var stdout bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, GinkgoWriter
	exit := cmd.Run()
	Expect(json.Unmarshal(stdout.Bytes(), &run)).To(Succeed(), "finwhale run gave no result (%v)", exit)
	return run
}
