package suites_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/suites"
)

// stuck has no quorum after its first second, so it fails on every seed.
const stuck = `name: stuck
expect: violation
link_delay: 25ms
duration: 2s
grace: 2s
faults:
  - {at: 1s, kill: [2, 3]}
`

var _ = Describe("the command line", Label("sim", "cli"), func() {
	var box sandbox
	BeforeEach(func() { box = newSandbox() })
	exits := func(code int, args ...string) *gexec.Session {
		GinkgoHelper()
		session := box.start(args...).Wait(patience)
		Expect(session).To(gexec.Exit(code))
		return session
	}

	DescribeTable("refuses a bad scenario before anything starts",
		func(line, cause string) {
			session := exits(2, "run", "smoke", box.write("bad.yaml", "name: bad\n\n"+line+"\n"))
			Expect(string(session.Err.Contents())).To(And(ContainSubstring("bad.yaml:3: "), ContainSubstring(cause)))
			Expect(filepath.Join(box.dir, "runs")).NotTo(BeAnExistingFile())
		},
		Entry("a misspelled key", "duraton: 3s", "did you mean duration?"),
		Entry("a bad duration", "delta: 200", "a duration with its unit"),
		Entry("an unknown behavior", "byzantine: [{node: 3, behavior: liar-liar}]", "liar-liar"),
		Entry("an unknown validator", "faults: [{kill: [4]}]", "there is no validator 4"),
		Entry("an impossible committee", "committee: {f: 1, p: 1, n: 3}", "need at least 4 validators"),
		Entry("a plan beyond the model", "faults: [{kill: [2, 3]}]", "expect: violation"),
	)

	DescribeTable("refuses bad usage",
		func(line, cause string) { Expect(exits(2, strings.Fields(line)...).Err).To(gbytes.Say(cause)) },
		Entry(nil, "rnu", "unknown command"),
		Entry(nil, "run --sead 1", "unknown flag"),
		Entry(nil, "run smok", `did you mean smoke\?`),
		Entry(nil, "run --backend cloud", "unknown backend"),
		Entry(nil, "run --label nope", "no built-in scenario has the label"),
		Entry(nil, "run --generate 0", "--generate takes"),
		Entry(nil, "run long-history --backend sim", "needs real processes"),
		Entry(nil, "replay .", "not the folder of a finished run"),
		Entry(nil, "list things", "invalid argument"),
		Entry(nil, "prune nowhere", "not a folder"),
	)

	It("never falls back from Docker", func() {
		GinkgoT().Setenv("DOCKER_HOST", "unix://"+filepath.Join(box.dir, "none.sock"))
		Expect(exits(4, "run", "--backend", "docker").Err).To(gbytes.Say("the docker backend cannot run"))
		Expect(box.runs()).To(BeEmpty())
	})

	It("prints one plain line of JSON for each run, and keeps each in its own folder", func() {
		session := exits(0, "run", "smoke", "smoke", "--backend", "sim", "--seed", "5", "--json")
		Expect(strings.Count(string(session.Out.Contents()), "\n")).To(Equal(2))
		for line := range strings.Lines(string(session.Out.Contents())) {
			var run checker.Run
			Expect(json.Unmarshal([]byte(line), &run)).To(Succeed())
			Expect(run).To(And(suites.Pass(), HaveField("Format", 1), HaveField("Seed", uint64(5))))
			Expect(exits(0, "version").Out).To(gbytes.Say(run.Build))
		}
		runs := box.runs()
		Expect(runs).To(HaveLen(2))
		Expect(runs[0].HistoryHash).To(Equal(runs[1].HistoryHash))
	})

	It("replays a failure exactly, and prunes only what passed", func() {
		session := exits(1, "run", box.write("stuck.yaml", stuck), "smoke", "--backend", "sim", "--real-signatures")
		Expect(session.Out).To(gbytes.Say(`replay: +finwhale replay runs/stuck-sim-\d+\n`))
		Expect(session.Out.Contents()).NotTo(ContainSubstring("\x1b"))

		failed := box.runs()[1]
		Expect(exits(1, "replay", failed.Dir).Out).To(gbytes.Say("the failure came back: .*\nthe history is the same"))

		exits(0, "prune", "--dry-run")
		exits(0, "prune", "--older-than", "1h")
		Expect(box.runs()).To(HaveLen(3))
		exits(0, "prune")
		Expect(box.runs()).To(HaveExactElements(suites.Violate(), suites.Violate()))
	})

	It("does not pass a control that found nothing", func() {
		exits(3, "run", box.write("mild.yaml", "name: mild\nexpect: violation\n"), "--backend", "sim")
	})

	It("saves each generated plan as a scenario that runs the same", func() {
		exits(0, "run", "--generate", "3", "--seed", "10", "--backend", "sim")
		runs := box.runs()
		Expect(runs).To(HaveLen(3))
		exits(0, "run", filepath.Join(runs[0].Dir, "scenario.yaml"), "--backend", "sim")
		Expect(box.runs()[1].HistoryHash).To(Equal(runs[0].HistoryHash))
	})

	It("lists the scenarios", func() {
		var listed []struct{ Name string }
		Expect(json.Unmarshal(exits(0, "list", "scenarios", "--json").Out.Contents(), &listed)).To(Succeed())
		Expect(listed).To(HaveLen(len(scenario.Names())))
		Expect(exits(0, "list", "behaviors", "--json").Out).To(gbytes.Say(`"name":"equivocator"`))
	})

	It("gives a failed spec the witness, the folder and the replay command", func() {
		exits(1, "run", box.write("stuck.yaml", stuck), "--backend", "sim")
		run := box.runs()[0]
		failure := InterceptGomegaFailure(func() { Expect(run).To(suites.Pass()) })
		Expect(failure).To(MatchError(And(ContainSubstring("FAIL "), ContainSubstring(run.Dir), ContainSubstring(run.Replay))))
		Expect(run).NotTo(suites.Violate(checker.TotalOrder))
	})

	It("runs every scenario that the manual shows", func() {
		for _, page := range []string{"scenarios.md", "qa.md"} {
			text, err := os.ReadFile(filepath.Join("..", "docs", page))
			Expect(err).NotTo(HaveOccurred())
			blocks := strings.Split(string(text), "```yaml\nname:")[1:]
			Expect(blocks).NotTo(BeEmpty())
			for _, block := range blocks {
				body, _, _ := strings.Cut(block, "```")
				exits(0, "run", box.write("page.yaml", "name:"+body), "--backend", "sim", "--seed", "1")
			}
		}
	})
})
