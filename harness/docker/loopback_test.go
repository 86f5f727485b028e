package docker

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

// Where /.dockerenv exists, testcontainers takes a container's host to be a
// gateway, or failing that the machine's default route. So nothing may ask it for
// an address or let it dial one: our ports are on 127.0.0.1.
func TestTestcontainersNeverChoosesAnAddress(t *testing.T) {
	imports := regexp.MustCompile(`"github\.com/testcontainers/`)
	dials := regexp.MustCompile(`testcontainers-go/\w+|\.(Host|Endpoint|PortEndpoint)\(|GenericContainer|GetProvider|WaitingFor|WaitStrategy|HostAccessPorts`)
	module, users := os.DirFS("../.."), 0
	err := fs.WalkDir(module, ".", func(name string, entry fs.DirEntry, err error) error {
		if (name == "runs" || name == ".git") && entry.IsDir() {
			return fs.SkipDir
		}
		if err != nil || path.Ext(name) != ".go" || entry.Name() == "loopback_test.go" {
			return err
		}
		source, err := fs.ReadFile(module, name)
		inBackend := strings.HasPrefix(name, "harness/docker/")
		if imports.Match(source) {
			if users++; !inBackend {
				t.Errorf("%s imports testcontainers, and only harness/docker may", name)
			}
		}
		if found := dials.Find(source); inBackend && found != nil {
			t.Errorf("%s uses %s, which can lead off this machine", name, found)
		}
		if inBackend && path.Base(name) != "testcontainers.go" && strings.Contains(string(source), "NewDockerProvider") {
			t.Errorf("%s makes a provider, which would start Ryuk unless testcontainers.go has set the library up", name)
		}
		return err
	})
	if err != nil || users == 0 {
		t.Fatalf("found %d users of testcontainers: %v", users, err)
	}
}
