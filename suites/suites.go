// Package suites runs scenarios from Ginkgo specs:
//
//	It("commits fast while a validator is paused", func(ctx SpecContext) {
//		run := suites.Run(ctx, `
//	name: paused
//	faults:
//	  - {at: 1s, for: 1s, pause: [2]}`)
//		Expect(run).To(suites.Pass())
//		Expect(run.Stats.FastShare).To(BeNumerically(">", 0.9))
//	})
//
// FINWHALE_BACKEND chooses the backend, FINWHALE_OUT the folder for runs and
// FINWHALE_BINARY the build under test. The seed is Ginkgo's.
package suites

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/docker"
)

const (
	backendVar = "FINWHALE_BACKEND"
	outVar     = "FINWHALE_OUT"
	binaryVar  = "FINWHALE_BINARY"

	command = "github.com/finwhale-bft/finwhale/cmd/finwhale"
)

// What the first process of a suite settles for all of them.
var binary, backend, out string

// Main runs the specs of a package. Call it from its one test function.
func Main(t *testing.T, description string) {
	gomega.RegisterFailHandler(ginkgo.Fail)
	ginkgo.SynchronizedBeforeSuite(func(ctx context.Context) []byte {
		return []byte(strings.Join([]string{findBinary(ctx), chooseBackend(ctx), findOut(ctx)}, "\x00"))
	}, func(settled []byte) {
		parts := strings.Split(string(settled), "\x00")
		binary, backend, out = parts[0], parts[1], parts[2]
	})
	ginkgo.RunSpecs(t, description)
}

// Binary returns the finwhale executable under test.
func Binary() string { return binary }

// Backend returns the backend that Run uses: docker, local or sim.
func Backend() string { return backend }

// RequireDocker skips the spec if the suite does not run on Docker. With
// FINWHALE_BACKEND=docker it never skips: a missing engine fails the suite.
func RequireDocker(ctx context.Context) {
	ginkgo.GinkgoHelper()
	if backend != harness.Docker {
		ginkgo.Skip("this needs Docker, and the suite runs on " + backend)
	}
	gomega.Expect(docker.Available(ctx)).To(gomega.Succeed())
}

func chooseBackend(ctx context.Context) string {
	asked := cmp.Or(os.Getenv(backendVar), harness.Auto)
	if !slices.Contains(harness.Backends(), asked) {
		ginkgo.Fail(fmt.Sprintf("%s is %q: use one of %s", backendVar, asked, strings.Join(harness.Backends(), ", ")))
	}
	chosen, err := harness.Options{Backend: asked, Progress: func(line string) { ginkgo.AddReportEntry(line) }}.Choose(ctx)
	gomega.Expect(err).NotTo(gomega.HaveOccurred())
	return chosen
}

func findBinary(ctx context.Context) string {
	if given := os.Getenv(binaryVar); given != "" {
		gomega.Expect(absolute(given)).To(gomega.BeARegularFile(), "%s names no file", binaryVar)
		return absolute(given)
	}
	path := filepath.Join(ginkgo.GinkgoT().TempDir(), "finwhale")
	build := exec.CommandContext(ctx, "go", "build", "-o", path, command)
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	output, err := build.CombinedOutput()
	gomega.Expect(err).NotTo(gomega.HaveOccurred(), "building finwhale (or set %s):\n%s", binaryVar, output)
	return path
}

// findOut defaults to runs/ at the root of the module that holds the specs.
func findOut(ctx context.Context) string {
	if given := os.Getenv(outVar); given != "" {
		return absolute(given)
	}
	module, err := exec.CommandContext(ctx, "go", "env", "GOMOD").Output()
	if path := strings.TrimSpace(string(module)); err == nil && filepath.Base(path) == "go.mod" {
		return filepath.Join(filepath.Dir(path), "runs")
	}
	return absolute("runs")
}

func absolute(path string) string {
	path, err := filepath.Abs(path)
	gomega.Expect(err).NotTo(gomega.HaveOccurred())
	return path
}
