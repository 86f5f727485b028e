package suites_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/goccy/go-yaml"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"github.com/finwhale-bft/finwhale/checker/gate"
	"github.com/finwhale-bft/finwhale/suites"
)

var _ = Describe("the evidence for a release", Label("sim", "gate"), func() {
	var box sandbox
	BeforeEach(func() { box = newSandbox() })
	exits := func(code int, cmd *exec.Cmd) *gexec.Session {
		GinkgoHelper()
		session, err := gexec.Start(cmd, GinkgoWriter, GinkgoWriter)
		Expect(err).NotTo(HaveOccurred())
		Expect(session.Wait(patience)).To(gexec.Exit(code))
		return session
	}
	// suite runs this suite again, in a process of its own.
	suite := func(args ...string) *exec.Cmd {
		cmd := exec.Command(os.Args[0], append([]string{"-test.run=TestSuites"}, args...)...)
		cmd.Env = append(os.Environ(), "FINWHALE_BACKEND=sim", "FINWHALE_BINARY="+suites.Binary(), "FINWHALE_OUT="+filepath.Join(box.dir, "runs"))
		return cmd
	}

	DescribeTable("does not come from a suite that tested less than was asked",
		func(flag, cause string) { Expect(exits(1, suite(flag)).Out).To(gbytes.Say(cause)) },
		Entry("a misspelled label", "-ginkgo.label-filter=smok", `names "smok", which matches no spec`),
		Entry("a misspelled label beside a right one", "-ginkgo.label-filter=smoke || dsik", `names "dsik"`),
		Entry("labels that no spec has together", "-ginkgo.label-filter=smoke && disk", "no spec ran"),
		Entry("a focus on nothing", "-ginkgo.focus=no spec is called this", "no spec ran"),
	)

	It("comes from Docker if that works and no backend is named", Label("docker"), func(ctx SpecContext) {
		suites.RequireDocker(ctx)
		unnamed := suite("-ginkgo.focus=smoke on the simulator")
		unnamed.Env = append(unnamed.Env, "FINWHALE_BACKEND=")
		Expect(exits(0, unnamed).Out).To(gbytes.Say("backend: docker"))
	})

	It("ties a real report to its build, and misses one that was overwritten", func() {
		// The specs that the filter leaves out keep the gate red, so this reads its refusals.
		report := filepath.Join(box.dir, "runs", "junit.xml")
		run := func() { exits(0, suite("-ginkgo.label-filter=smoke", "-ginkgo.junit-report="+report)) }
		policy := box.write("policy.yaml", "scenarios: [{names: [smoke], backend: sim}]\n")
		refusals := func() string {
			session := box.start("gate", "runs", "--json", "--policy", policy, "--build", suites.Binary()).Wait(patience)
			return string(session.Out.Contents())
		}
		run()
		Expect(refusals()).To(And(ContainSubstring("suite: 1 specs passed"), ContainSubstring("date of suite: 2"),
			Not(MatchRegexp(`skipped:scenario smoke|"gone:|mixed builds|are of build`))))
		run()
		Expect(refusals()).To(ContainSubstring("its report is not among the results"))
	})

	It("must show every seeded bug caught", func() {
		files, err := filepath.Glob("mutants/*.yaml")
		Expect(err).NotTo(HaveOccurred())
		bugs := 0
		for _, file := range files {
			var listed []struct{ Name string }
			text, err := os.ReadFile(file)
			Expect(err).NotTo(HaveOccurred())
			Expect(yaml.Unmarshal(text, &listed)).To(Succeed())
			bugs += len(listed)
		}
		Expect(gate.DefaultPolicy).To(ContainSubstring("\nseeded_bugs: %d\n", bugs), "checker/gate/default.yaml")
	})

	It("is not gathered for a BINARY that is no file", func() {
		for _, binary := range []string{"", "dist/none"} {
			nightly := exec.Command("make", "-o", "build", "-C", "..", "nightly", "BINARY="+binary, "OUT="+box.dir)
			Expect(exits(2, nightly).Err).To(gbytes.Say("BINARY must name the file to test"))
		}
	})

	// Nobody writes to the pipe, so only the signal can end the command.
	DescribeTable("is read by commands that obey a signal",
		func(signal syscall.Signal, args []string) {
			Expect(box.start("run", "--backend", "sim", "--seed", "1").Wait(patience)).To(gexec.Exit(0))
			history := filepath.Join(box.dir, "runs", "smoke-sim-1", "history.jsonl")
			Expect(os.Remove(history)).To(Succeed())
			Expect(syscall.Mkfifo(history, 0o644)).To(Succeed())

			session := box.start(args...)
			Eventually(func() error { // this succeeds once the command has the pipe open
				pipe, err := os.OpenFile(history, os.O_WRONLY|syscall.O_NONBLOCK, 0)
				if err == nil {
					DeferCleanup(pipe.Close)
				}
				return err
			}, patience).Should(Succeed())
			Eventually(session.Signal(signal), patience).Should(gexec.Exit(3))
		},
		func(signal syscall.Signal, args []string) string { return fmt.Sprint(args[0], ", ", signal) },
		Entry(nil, syscall.SIGINT, []string{"gate", "runs"}),
		Entry(nil, syscall.SIGTERM, []string{"report", "runs/smoke-sim-1"}),
		Entry(nil, syscall.SIGINT, []string{"compare", "runs/smoke-sim-1/history.jsonl", "runs/smoke-sim-1"}),
	)
})
