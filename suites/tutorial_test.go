package suites_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/suites"
)

// inShell runs commands in dir, with the binary under test on the PATH.
func inShell(ctx SpecContext, dir, commands string) string {
	GinkgoHelper()
	bin := GinkgoT().TempDir()
	Expect(os.Symlink(suites.Binary(), filepath.Join(bin, "finwhale"))).To(Succeed())
	clone, err := filepath.Abs("..")
	Expect(err).NotTo(HaveOccurred())
	cmd := exec.CommandContext(ctx, "sh", "-ec", commands)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "FINWHALE_CLONE="+clone, fmt.Sprintf("PATH=%s%c%s", bin, os.PathListSeparator, os.Getenv("PATH")))
	output, err := cmd.CombinedOutput()
	Expect(err).NotTo(HaveOccurred(), "%s\n%s", commands, output)
	return string(output)
}

var figure = regexp.MustCompile(`(exit code )?\d+(\.\d+)?`)

// withoutFigures evens out what may differ between two right outputs: numbers other
// than exit codes, and the spacing and line breaks that follow from them.
func withoutFigures(text string) string {
	text = figure.ReplaceAllStringFunc(text, func(found string) string {
		if strings.HasPrefix(found, "exit") {
			return found
		}
		return "0"
	})
	return strings.Join(strings.Fields(text), " ")
}

// outputPattern matches the whole of an output, in which a line of dots stands for any lines.
func outputPattern(shown string) string {
	parts := regexp.MustCompile(`(?m)^\.\.\.$`).Split(shown, -1)
	for i, part := range parts {
		parts[i] = regexp.QuoteMeta(withoutFigures(part))
	}
	return "^" + strings.Join(parts, ".*") + "$"
}

var _ = Describe("a security reviewer", Label("byzantine"), func() {
	It("can follow the tutorial word for word", Label("real"), func(ctx SpecContext) {
		dir := GinkgoT().TempDir()
		for _, step := range stepsOf("tutorial.md", "```sh") {
			Expect(withoutFigures(inShell(ctx, dir, step[1]))).To(MatchRegexp(outputPattern(step[2])), step[1])
		}
	})

	It("gets a working attack from `new behavior`, which overwrites nothing", Label("sim"), func(ctx SpecContext) {
		output := inShell(ctx, GinkgoT().TempDir(), `
finwhale new behavior two-faced
finwhale run two-faced.yaml --backend sim
echo mine >two-faced.yaml; rm two-faced.star
finwhale new behavior two-faced || echo "exit code $?: $(cat two-faced.*)"
finwhale new behavior ../elsewhere || echo "exit code $? again"`)
		Expect(output).To(MatchRegexp(`(?s)equivocate.*verdict: pass.*exists already.*exit code 2: mine\n.*exit code 2 again`))
	})
})
