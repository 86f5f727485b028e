package suites_test

import (
	"path/filepath"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/suites"
)

var _ = Describe("a cluster", Label("real", "cluster"), func() {
	It("stops committing without a quorum, and resumes when it heals", func(ctx SpecContext) {
		cluster := suites.Start(ctx, "name: no-quorum\nlink_delay: 25ms")
		Eventually(cluster.Commits, "30s").Should(BeNumerically(">", 5))

		partition := cluster.Inject("{partition: [[0, 1], [2, 3]]}")
		Eventually(cluster.SinceCommit, "30s").Should(BeNumerically(">", time.Second))
		stopped := cluster.Commits()
		Expect(cluster.Broadcast(0, "hello")).To(Succeed())
		Consistently(cluster.Commits, "500ms").Should(Equal(stopped))
		Expect(cluster.Log(3)).To(BeEmpty())

		partition.Heal()
		Eventually(cluster.Commits, "30s").Should(BeNumerically(">", stopped))
		Eventually(cluster.Log, "30s").WithArguments(3).Should(Equal([]string{"hello"}))
		Expect(cluster.Finish()).To(suites.Pass())
	})

	Context("that was started before the spec", func() {
		var cluster *suites.Cluster
		BeforeEach(func(ctx SpecContext) { cluster = suites.Start(ctx, "name: steps\nlink_delay: 25ms\nduration: 2s") })

		It("saves its steps as a scenario that replays", func() {
			Eventually(cluster.Status, patience).WithArguments(2).Should(And(HaveField("Up", true), HaveField("Commits", BeNumerically(">", 2))))
			wipe := cluster.Inject("{kill: [2], disk: wipe}")
			Eventually(cluster.Status, patience).WithArguments(2).Should(HaveField("Up", false))
			Expect(cluster.Broadcast(2, "lost")).NotTo(Succeed())
			Expect(cluster.Broadcast(1, "kept")).To(Succeed())
			Eventually(cluster.Log, patience).WithArguments(0).Should(ContainElement("kept"))
			wipe.Heal()
			Eventually(cluster.Log, patience).WithArguments(2).Should(ContainElement("kept"))
			cluster.Inject("{delay: 30ms}") // Finish heals it
			Eventually(cluster.Commits, patience).Should(BeNumerically(">", cluster.Commits()+3))
			run := cluster.Finish()
			Expect(run).To(suites.Pass())
			Expect(run.Stats.Validators[2].Honest).To(BeFalse(), "one that lost its disk counts against f")
			Expect(checker.File(GinkgoT().Context(), run.Dir)).To(suites.Pass())

			saved, err := scenario.Load(filepath.Join(run.Dir, "scenario.yaml"))
			Expect(err).NotTo(HaveOccurred())
			Expect(saved.Faults).To(HaveExactElements(HaveField("Kill", ConsistOf(2)), HaveField("Delay", 30*time.Millisecond)))
			Expect(saved.Workload.Messages).To(HaveLen(2))
			replay := newSandbox().start("replay", run.Dir, "--backend", "sim").Wait(patience)
			Expect(replay).To(And(gexec.Exit(0), gbytes.Say("verdict: pass")))
		})
	})
})
