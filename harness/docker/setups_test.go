package docker

import (
	"crypto/sha256"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/network"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
)

// Each test is one way in which a user's Docker differs from ours.

func probe(t *testing.T) error { return Probe(t.Context(), "", false) }

func writeFile(t *testing.T, path, text string) {
	g := NewWithT(t)
	g.Expect(os.MkdirAll(filepath.Dir(path), 0o700)).To(Succeed())
	g.Expect(os.WriteFile(path, []byte(text), 0o600)).To(Succeed())
}

// inNewProcess reports whether the test runs in a process that has not yet used
// testcontainers, which reads its settings once. If not, it runs it in one.
func inNewProcess(t *testing.T) bool {
	const marker = "FINWHALE_TEST_IN_NEW_PROCESS"
	if os.Getenv(marker) != "" {
		return true
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), marker+"=1")
	if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(output), "--- PASS: "+t.Name()) {
		t.Fatalf("%v\n%s", err, output)
	}
	return false
}

func TestRyukNeverStartsWhateverTheEnvironmentSays(t *testing.T) {
	for _, value := range []string{"1", "TRUE", "false", ""} {
		t.Run("value_"+value, func(t *testing.T) {
			if !inNewProcess(t) {
				return
			}
			g, m := NewWithT(t), newMock(t)
			t.Setenv(ryukDisabled, value)
			writeFile(t, filepath.Join(os.Getenv("HOME"), ".testcontainers.properties"), "ryuk.disabled=false")
			g.Expect(probe(t)).To(Succeed())
			g.Expect(m.created).To(ConsistOf(HaveField("Config.Image", HavePrefix("finwhale:"))))
			g.Expect(m.requests).NotTo(ContainElement(ContainSubstring("ryuk")))
		})
	}
}

func TestTheEngineInTestcontainersPropertiesIsNotUsed(t *testing.T) {
	if !inNewProcess(t) {
		return
	}
	g, other := NewWithT(t), newMock(t)
	m := newMock(t)
	writeFile(t, filepath.Join(os.Getenv("HOME"), ".testcontainers.properties"), "tc.host="+other.host)
	g.Expect(probe(t)).To(Succeed())
	g.Expect(m.created).To(HaveLen(1))
	g.Expect(other.requests).To(BeEmpty())
}

func addContext(t *testing.T, name, host string) {
	meta := filepath.Join(os.Getenv("HOME"), ".docker", "contexts", "meta", fmt.Sprintf("%x", sha256.Sum256([]byte(name))), "meta.json")
	writeFile(t, meta, fmt.Sprintf(`{"Name":%q,"Metadata":{},"Endpoints":{"docker":{"Host":%q,"SkipTLSVerify":false}}}`, name, host))
}

func TestTheEngineIsTheOneOfTheDockerCommand(t *testing.T) {
	if !inNewProcess(t) {
		return
	}
	g, m := NewWithT(t), newMock(t)
	addContext(t, "colima", m.host)
	addContext(t, "far", "ssh://engine.example")
	writeFile(t, filepath.Join(os.Getenv("HOME"), ".docker", "config.json"), `{"currentContext": "colima"}`)
	t.Setenv("DOCKER_HOST", "")
	g.Expect(probe(t)).To(Succeed())
	g.Expect(m.created).To(HaveLen(1))

	t.Setenv("DOCKER_CONTEXT", "far")
	g.Expect(Available(t.Context())).To(MatchError(MatchRegexp(`context "far" .* must be on this machine`)))
	t.Setenv("DOCKER_CONTEXT", "gone")
	g.Expect(Available(t.Context())).To(MatchError(MatchRegexp(`context "gone": it does not exist`)))
	t.Setenv("DOCKER_HOST", m.host)
	g.Expect(Available(t.Context())).To(Succeed(), "DOCKER_HOST wins over a context")
}

func TestAnEngineThatSeesOnlyTheHomeFolderGetsOneThere(t *testing.T) {
	g, m := NewWithT(t), newMock(t)
	home := os.Getenv("HOME")
	m.mountable = func(source string) bool { return strings.HasPrefix(source, home) }
	g.Expect(probe(t)).To(Succeed())
	g.Expect(m.created).To(HaveLen(1))
	g.Expect(m.left()).To(BeEmpty())
	g.Expect(os.ReadDir(os.TempDir())).To(BeEmpty())
}

func TestAnEngineThatSeesNoFolderOfOursIsRefusedWithTheRemedy(t *testing.T) {
	g, m := NewWithT(t), newMock(t)
	m.mountable = func(string) bool { return false }
	g.Expect(probe(t)).To(MatchError(MatchRegexp(`cannot mount .*` + os.TempDir() + `.*Set TMPDIR`)))
	g.Expect(m.left()).To(BeEmpty())
	g.Expect(os.ReadDir(os.Getenv("HOME"))).To(BeEmpty())
}

func TestAnEngineWithAnotherLoopbackIsRefusedWithTheRemedy(t *testing.T) {
	g, m := NewWithT(t), newMock(t)
	// It takes connections and answers nothing that a proxy would.
	stranger := httptest.NewServer(nil)
	defer stranger.Close()
	m.publishedURL = stranger.URL
	g.Expect(probe(t)).To(MatchError(ContainSubstring("--network host")))
	g.Expect(m.left()).To(BeEmpty())
}

func TestPortsThatAreReportedLateAreWaitedFor(t *testing.T) {
	m := newMock(t)
	m.latePorts = 5
	NewWithT(t).Expect(probe(t)).To(Succeed())
}

// Podman has no network named bridge, and neither has the mock.
func TestNoNetworkIsMadeButTheRunsOwn(t *testing.T) {
	g, m := NewWithT(t), newMock(t)
	g.Expect(probe(t)).To(Succeed())
	g.Expect(m.left()).To(BeEmpty())
	g.Expect(m.requests).NotTo(ContainElement(Or(HaveSuffix("/connect"), ContainSubstring("reaper"))))
}

func TestContainersAreConfinedAsFarAsTheEngineAllows(t *testing.T) {
	self := fmt.Sprintf("%d:%d", os.Getuid(), os.Getgid())
	for name, setup := range map[string]struct {
		root, option, user string
		security           []string
	}{
		"plain":    {"/var/lib/docker", "name=selinux", self, []string{"label=disable", "no-new-privileges"}},
		"rootless": {"/home/u/.local/share/docker", "name=rootless", "0:0", []string{"label=disable", "no-new-privileges"}},
		"snap":     {"/var/snap/docker/common/var-lib-docker", "name=apparmor", self, []string{"label=disable"}},
	} {
		t.Run(name, func(t *testing.T) {
			g, m := NewWithT(t), newMock(t)
			m.info.DockerRootDir, m.info.SecurityOptions = setup.root, []string{setup.option}
			g.Expect(probe(t)).To(Succeed())
			g.Expect(m.created[0].User).To(Equal(setup.user))
			g.Expect(m.created[0].HostConfig.SecurityOpt).To(Equal(setup.security))
		})
	}
}

func TestARunWaitsForANetworkOnlyIfAnotherRunHasOne(t *testing.T) {
	g, m := NewWithT(t), newMock(t)
	m.poolsFull = 2
	g.Expect(probe(t)).To(MatchError(ContainSubstring("default-address-pools")))

	m.networks = []network.Summary{{ID: "other", Labels: map[string]string{runLabel: "/elsewhere"}, Created: time.Now()}}
	g.Expect(probe(t)).To(Succeed())
	g.Expect(m.poolsFull).To(BeZero())
}

func TestOnlyARunThatIsProvedDeadIsRemoved(t *testing.T) {
	g, m := NewWithT(t), newMock(t)
	live, err := workspace.New(name)
	g.Expect(err).NotTo(HaveOccurred())
	defer func() { g.Expect(live.Remove()).To(Succeed()) }()
	now, lastWeek := time.Now(), time.Now().AddDate(0, 0, -7)
	add := func(id, dir, view string, state container.ContainerState, created time.Time) {
		labels := map[string]string{runLabel: dir, ownerLabel: owner(), viewLabel: view}
		m.containers = append(m.containers, container.Summary{ID: id, Labels: labels, State: state, Created: created.Unix()})
		m.networks = append(m.networks, network.Summary{ID: id, Labels: labels, Created: created})
	}
	add("live", live.Dir, view(), container.StateExited, lastWeek)
	add("another job's", "/unseen/1", "another", container.StateRunning, lastWeek)
	add("another job's, starting", "/unseen/2", "another", container.StateCreated, now)
	add("an older release's", "/unseen/3", "", container.StateRunning, now)
	alive := m.left()
	add("unlocked", t.TempDir(), "another", container.StateRunning, now)
	add("folderless", "/unseen/4", view(), container.StateRunning, now)
	add("abandoned", "/unseen/5", "another", container.StateExited, lastWeek)

	g.Expect(Clean(t.Context())).To(HaveLen(6))
	g.Expect(m.left()).To(Equal(alive))
}
