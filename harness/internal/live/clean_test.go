package live_test

import (
	"bufio"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/harness/docker"
	"github.com/finwhale-bft/finwhale/harness/local"
)

// leftovers lists all that runs with this TMPDIR have.
func leftovers(t *testing.T, name string) []string {
	listing := output(t, "ps", "-A", "-ww", "-o", "args=")
	if name == "docker" {
		const format = `{{.ID}} {{.Label "finwhale.run"}}`
		listing = output(t, "docker", "ps", "--all", "--format", format) + output(t, "docker", "network", "ls", "--format", format)
	}
	left := folders()
	for line := range strings.Lines(listing) {
		if strings.Contains(line, os.TempDir()+"/") {
			left = append(left, line)
		}
	}
	slices.Sort(left)
	return left
}

func TestCleanRemovesAKilledRunAndNotALiveOne(t *testing.T) {
	onBackends(t, func(t *testing.T, name string) {
		d := drive(t, name, newSpec())
		alive := leftovers(t, name)

		self, _ := os.Executable()
		doomed := exec.CommandContext(t.Context(), self, "doomed", name)
		doomed.Stderr = os.Stderr
		out, err := doomed.StdoutPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := doomed.Start(); err != nil {
			t.Fatal(err)
		}
		if !bufio.NewScanner(out).Scan() {
			t.Fatal("the second harness did not start")
		}
		_ = doomed.Process.Kill()
		_ = doomed.Wait()
		if len(alive) < 5 || len(leftovers(t, name)) <= len(alive) {
			t.Fatalf("the test does not see what runs have: %q", alive)
		}

		clean := local.Clean
		if name == "docker" {
			clean = docker.Clean
		}
		if removed, err := clean(t.Context()); err != nil || len(removed) == 0 {
			t.Fatalf("removed %q: %v", removed, err)
		}
		d.deliver(0, 1)
		if left := leftovers(t, name); !slices.Equal(left, alive) {
			t.Fatalf("got %q, want %q", left, alive)
		}
		d.end(func() { d.Finish(nil) })
	})
}

func TestContainersPublishOnLoopbackOnly(t *testing.T) {
	needDocker(t)
	t.Setenv("TMPDIR", t.TempDir())
	drive(t, "docker", newSpec())
	ports := output(t, "docker", "ps", "--filter", "label=finwhale.run="+folders()[0], "--format", "{{.Ports}}")
	if strings.Count(ports, "->") != 5 || strings.Count(ports, "127.0.0.1:") != 5 {
		t.Fatalf("five containers publish:\n%s", ports)
	}
}
