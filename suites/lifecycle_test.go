package suites_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/mount"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/client"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/suites"
)

// patience bounds a wait for the command. No spec measures time by it.
const patience = 2 * time.Minute

// sandbox is a working folder and a TMPDIR of a spec's own. All that a run
// starts carries that TMPDIR in a label or an argument.
type sandbox struct{ dir, tmp string }

func newSandbox() sandbox { return sandbox{GinkgoT().TempDir(), GinkgoT().TempDir()} }

func (s sandbox) start(args ...string) *gexec.Session {
	GinkgoHelper()
	cmd := exec.Command(suites.Binary(), args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "TMPDIR="+s.tmp)
	session, err := gexec.Start(cmd, GinkgoWriter, GinkgoWriter)
	Expect(err).NotTo(HaveOccurred())
	DeferCleanup(func() { session.Interrupt().Wait(patience) })
	return session
}

func (s sandbox) write(name, text string) string {
	GinkgoHelper()
	Expect(os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o644)).To(Succeed())
	return name
}

func (s sandbox) runs() []checker.Run {
	GinkgoHelper()
	dirs, err := filepath.Glob(filepath.Join(s.dir, "runs", "[^.]*"))
	Expect(err).NotTo(HaveOccurred())
	var runs []checker.Run
	for _, dir := range dirs {
		run, err := checker.ReadRun(dir)
		Expect(err).NotTo(HaveOccurred())
		runs = append(runs, run)
	}
	return runs
}

// inUse lists the folders, processes, containers and networks of the sandbox's runs.
func (s sandbox) inUse(ctx context.Context) []string {
	GinkgoHelper()
	found, err := filepath.Glob(filepath.Join(s.tmp, "*"))
	Expect(err).NotTo(HaveOccurred())
	commands, err := filepath.Glob("/proc/[0-9]*/cmdline")
	Expect(err).NotTo(HaveOccurred())
	for _, path := range commands {
		if line, _ := os.ReadFile(path); strings.Contains(string(line), s.tmp) {
			found = append(found, "process "+string(line))
		}
	}
	if suites.Backend() != harness.Docker {
		return found
	}
	engine, err := client.NewClientWithOpts(client.FromEnv, client.WithAPIVersionNegotiation())
	Expect(err).NotTo(HaveOccurred())
	defer engine.Close()
	containers, err := engine.ContainerList(ctx, container.ListOptions{All: true})
	Expect(err).NotTo(HaveOccurred())
	for _, c := range containers {
		if strings.HasPrefix(c.Labels["finwhale.run"], s.tmp) {
			found = append(found, "container "+c.ID)
			Expect(c.Mounts).NotTo(ContainElement(HaveField("Type", mount.TypeVolume)), "a run makes no volume")
		}
	}
	networks, err := engine.NetworkList(ctx, network.ListOptions{})
	Expect(err).NotTo(HaveOccurred())
	for _, n := range networks {
		if strings.HasPrefix(n.Labels["finwhale.run"], s.tmp) {
			found = append(found, "network "+n.Name)
		}
	}
	return found
}

var _ = Describe("a run on real processes", Label("real", "lifecycle"), func() {
	var box sandbox
	BeforeEach(func() {
		if suites.Backend() == harness.Sim {
			Skip("this needs real processes")
		}
		box = newSandbox()
	})

	startEndless := func(ctx context.Context) *gexec.Session {
		file := box.write("endless.yaml", "name: endless\nlink_delay: 25ms\nduration: 5m\n")
		session := box.start("run", file, "--backend", suites.Backend())
		Eventually(session.Err, patience).Should(gbytes.Say(`round [1-9]\d*; \d+ messages sent, [1-9]`))
		Expect(len(box.inUse(ctx))).To(BeNumerically(">", 4))
		return session
	}

	It("saves its history on Ctrl-C and leaves nothing behind", func(ctx SpecContext) {
		session := startEndless(ctx).Interrupt()
		// A parent passes the same Ctrl-C on, a moment later.
		Consistently(session.ExitCode, 20*time.Millisecond).Should(BeElementOf(-1, 3))
		Eventually(session.Interrupt(), patience).Should(gexec.Exit(3))
		Expect(box.inUse(ctx)).To(BeEmpty())
		run := box.runs()[0]
		Expect(run.Interrupted).To(BeTrue())
		Expect(eventsOf(run, history.OK)).NotTo(BeEmpty())
		Expect(eventsOf(run, history.End)).To(BeEmpty())
		Expect(filepath.Join(run.Dir, "report.html")).To(BeARegularFile())
	})

	It("is cleaned up after kill -9 of the harness", func(ctx SpecContext) {
		Eventually(startEndless(ctx).Signal(syscall.SIGKILL), patience).Should(gexec.Exit())
		Expect(box.inUse(ctx)).NotTo(BeEmpty())
		Eventually(box.start("clean"), patience).Should(gexec.Exit(0))
		Expect(box.inUse(ctx)).To(BeEmpty())
	})

	It("does not disturb another with the same name and seed", func(ctx SpecContext) {
		args := []string{"run", "smoke", "--backend", suites.Backend(), "--seed", fmt.Sprint(GinkgoRandomSeed())}
		sessions := []*gexec.Session{box.start(args...), box.start(args...)}
		for _, session := range sessions {
			Eventually(session, patience).Should(gexec.Exit())
		}
		Expect(box.runs()).To(HaveExactElements(suites.Pass(), suites.Pass()))
		Expect(box.inUse(ctx)).To(BeEmpty())
	})

	It("restarts a validator onto another binary, and counts for that one", func() {
		// Bytes after the end of an executable change its hash and nothing else.
		program, err := os.ReadFile(suites.Binary())
		Expect(err).NotTo(HaveOccurred())
		older := filepath.Join(box.dir, "older")
		Expect(os.WriteFile(older, append(program, "older"...), 0o755)).To(Succeed())

		file := box.write("upgrade.yaml", fmt.Sprintf(`
name: upgrade
link_delay: 25ms
duration: 3s
faults:
  - {at: 500ms, restart: [1], onto: %q}`, suites.Binary()))
		upgrade := box.start("run", file, "--binary", older, "--backend", suites.Backend(), "--seed", fmt.Sprint(GinkgoRandomSeed()))
		Eventually(upgrade, patience).Should(gexec.Exit())
		run := box.runs()[0]
		Expect(run).To(suites.Pass())
		restarts(1)(run)

		policy := box.write("policy.yaml", `{scenarios: [{names: [upgrade], backend: any}], suite: false,
  explore: {runs: 0, coverage: []}, seeded_bugs: 0, fast_commits: [], latency: []}`)
		Eventually(box.start("gate", "runs", "--policy", policy, "--build", suites.Binary()), patience).Should(gexec.Exit(0))
		Eventually(box.start("gate", "runs", "--policy", policy, "--build", older), patience).Should(gexec.Exit(3))
	})

	It("really starts the other binary", func() {
		other := filepath.Join(box.dir, "broken")
		build := exec.Command("go", "build", "-o", other, box.write("main.go", "package main\n\nfunc main() { panic(`no validator`) }\n"))
		build.Dir, build.Env = box.dir, append(os.Environ(), "CGO_ENABLED=0")
		Expect(build.CombinedOutput()).To(BeEmpty())
		file := box.write("bad.yaml", fmt.Sprintf("name: bad\nduration: 500ms\ngrace: 500ms\nfaults:\n  - {restart: [1], onto: %q}\n", other))
		Eventually(box.start("run", file, "--backend", suites.Backend()), patience).Should(gexec.Exit(1))
		run := box.runs()[0]
		Expect(run).To(suites.Violate(checker.Crashes))
		Expect(eventsOf(run, history.Exit)).To(ContainElement(HaveField("Detail", ContainSubstring("no validator"))))
	})
})
