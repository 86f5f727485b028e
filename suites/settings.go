package suites

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/docker"
)

const (
	backendVar         = "FINWHALE_BACKEND"
	outVar             = "FINWHALE_OUT"
	binaryVar          = "FINWHALE_BINARY"
	blackBoxVar        = "FINWHALE_BLACK_BOX"
	validatorBinaryVar = "FINWHALE_VALIDATOR_BINARY"
	validatorImageVar  = "FINWHALE_VALIDATOR_IMAGE"

	command = "github.com/finwhale-bft/finwhale/cmd/finwhale"
)

// settings is what the first process of a suite settles for all of them.
type settings struct {
	Binary, Backend, Out string
	// ValidatorBinary or ValidatorImage is set if the validators are another program than Binary.
	ValidatorBinary, ValidatorImage string
	BlackBox                        bool
}

var settled settings

func settle(ctx context.Context) settings {
	s := settings{ValidatorBinary: fileIn(validatorBinaryVar), ValidatorImage: os.Getenv(validatorImageVar)}
	var err error
	if s.BlackBox, err = strconv.ParseBool(cmp.Or(os.Getenv(blackBoxVar), "0")); err != nil {
		ginkgo.Fail(fmt.Sprintf("%s is %q: use 1 or 0", blackBoxVar, os.Getenv(blackBoxVar)))
	}
	asked := cmp.Or(os.Getenv(backendVar), harness.Auto)
	if !slices.Contains(harness.Backends(), asked) {
		ginkgo.Fail(fmt.Sprintf("%s is %q: use one of %s", backendVar, asked, strings.Join(harness.Backends(), ", ")))
	}
	if s.Binary = fileIn(binaryVar); s.Binary == "" {
		s.Binary = buildCommand(ctx)
	}
	s.Backend = chooseBackend(ctx, asked, s.Binary)
	switch {
	case s.ValidatorBinary != "" && s.ValidatorImage != "":
		ginkgo.Fail(fmt.Sprintf("set %s or %s, not both", validatorBinaryVar, validatorImageVar))
	case s.ValidatorImage != "" && s.Backend != harness.Docker:
		ginkgo.Fail(fmt.Sprintf("%s needs Docker, and the suite runs on %s", validatorImageVar, s.Backend))
	case s.needsProcesses() && s.Backend == harness.Sim:
		ginkgo.Fail("the simulator runs neither a black box nor another validator")
	}
	s.Out = findOut(ctx)
	return s
}

// needsProcesses reports whether the validator under test is one that the simulator lacks.
func (s settings) needsProcesses() bool {
	return s.BlackBox || s.ValidatorBinary != "" || s.ValidatorImage != ""
}

// validator returns the file that the validators run, or "" for an image.
func (s settings) validator() string {
	if s.ValidatorImage != "" {
		return ""
	}
	return cmp.Or(s.ValidatorBinary, s.Binary)
}

// flags tells `finwhale run` which validator to test.
func (s settings) flags() (flags []string) {
	switch {
	case s.ValidatorImage != "":
		flags = append(flags, "--image", s.ValidatorImage)
	case s.needsProcesses():
		flags = append(flags, "--binary", s.validator())
	}
	if s.BlackBox {
		flags = append(flags, "--black-box")
	}
	return flags
}

// chooseBackend settles auto by a probe with the binary that will make the runs.
func chooseBackend(ctx context.Context, asked, binary string) string {
	if asked != harness.Auto {
		chosen, err := harness.Options{Backend: asked}.Choose(ctx)
		gomega.Expect(err).NotTo(gomega.HaveOccurred())
		return chosen
	}
	if err := docker.ProbeFor(ctx, binary); err != nil {
		ginkgo.AddReportEntry("backend: local, since Docker is not available: " + err.Error())
		return harness.Local
	}
	ginkgo.AddReportEntry("backend: docker, since an engine answers")
	return harness.Docker
}

// fileIn returns the absolute path of the file that a variable names, or "" if it is not set.
func fileIn(variable string) string {
	given := os.Getenv(variable)
	if given == "" {
		return ""
	}
	gomega.Expect(absolute(given)).To(gomega.BeARegularFile(), "%s names no file", variable)
	return absolute(given)
}

// buildCommand builds with the flags of the Makefile, and so gives the bytes of `make build`.
func buildCommand(ctx context.Context) string {
	flags := []string{"-trimpath", "-buildvcs=false"}
	for flag := range strings.FieldsSeq(os.Getenv("GOFLAGS")) {
		if strings.HasPrefix(flag, "-mod") { // these say where modules are, and change no byte
			flags = append(flags, flag)
		}
	}
	path := filepath.Join(ginkgo.GinkgoT().TempDir(), "finwhale")
	build := exec.CommandContext(ctx, "go", "build", "-o", path, command)
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOFLAGS="+strings.Join(flags, " "))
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
