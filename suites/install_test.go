package suites_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/suites"
)

// copyOfClone returns a folder with all that the build needs, and no git.
func copyOfClone(ctx SpecContext) string {
	GinkgoHelper()
	dir := GinkgoT().TempDir()
	shell{dir: ".."}.run(ctx, "cp", "-R", "Makefile", "go.mod", "go.sum",
		"byzantine", "checker", "cmd", "harness", "history", "nemesis", "node", "suites", "workloads", dir)
	return dir
}

// Each spec compiles the whole program anew, which is why they are nightly.
var _ = Describe("with the clone deleted", Label("docker", "install", "nightly"), Serial, func() {
	Describe("install", func() {
		var clone shell
		var bin string
		BeforeEach(func(ctx SpecContext) {
			suites.RequireDocker(ctx)
			if runtime.GOOS != "linux" || !nightly() {
				Skip("on Linux, set FINWHALE_NIGHTLY=1 or name install in the label filter")
			}
			clone, bin = shell{dir: copyOfClone(ctx)}, GinkgoT().TempDir()
		})
		runsOnDocker := func(ctx SpecContext, binary string) {
			Expect(os.RemoveAll(clone.dir)).To(Succeed())
			Expect(shell{dir: GinkgoT().TempDir()}.run(ctx, binary, "run", "--seed", fmt.Sprint(GinkgoRandomSeed()))).
				To(And(ContainSubstring("backend: docker"), ContainSubstring("verdict: pass")))
		}

		It("a binary from make dist has its checksum and runs on Docker", func(ctx SpecContext) {
			name := "finwhale-linux-" + runtime.GOARCH
			clone.run(ctx, "make", "dist", "DIST="+bin, "PLATFORMS="+strings.TrimPrefix(name, "finwhale-"))
			binary, err := os.ReadFile(filepath.Join(bin, name))
			Expect(err).NotTo(HaveOccurred())
			Expect(os.ReadFile(filepath.Join(bin, "SHA256SUMS"))).To(BeEquivalentTo(fmt.Sprintf("%x  %s\n", sha256.Sum256(binary), name)))
			runsOnDocker(ctx, filepath.Join(bin, name))
		})

		It("make build gives the bytes of make dist, whatever git and GOFLAGS say", func(ctx SpecContext) {
			platform := "linux-" + runtime.GOARCH
			shell{dir: "..", env: []string{"GOFLAGS="}}.run(ctx, "make", "dist", "DIST="+bin, "PLATFORMS="+platform)
			clone.run(ctx, "git", "init", "--quiet") // every file is untracked
			for _, flags := range []string{"", "-buildvcs=true -ldflags=-s -tags=other"} {
				clone.env = []string{"GOFLAGS=" + flags, "CGO_ENABLED=1"}
				clone.run(ctx, "make", "build")
				clone.run(ctx, "cmp", "bin/finwhale", filepath.Join(bin, "finwhale-"+platform))
			}
		})

		It("a binary from a plain go install runs on Docker", func(ctx SpecContext) {
			clone.env = []string{"GOBIN=" + bin, "CGO_ENABLED="} // Go's default: dynamic wherever there is a C compiler
			clone.run(ctx, "go", "install", "./cmd/finwhale")
			runsOnDocker(ctx, filepath.Join(bin, "finwhale"))
		})
	})
})
