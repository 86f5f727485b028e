package suites_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
)

var (
	// shownStep is a block of commands with their output right below it.
	shownStep = regexp.MustCompile("```sh\n([^`]*(?:`[^`]+)*?)```\n\n```text\n([^`]*)\n```")
	// varying matches what differs from run to run: figures, dates, ids and the columns that they shift.
	varying = regexp.MustCompile(`\w+/(amd|arm)64|[-+]?\w*\d[\w.:%]*|\s+`)
	// steady matches the figures that must be as shown.
	steady = regexp.MustCompile(`exit code \d|refusals: \d+|--shard \S+|\d+ Passed \| \d+ Failed`)
)

// stepsOf returns the matches of shownStep in a page. Each block of code that opens
// with the given fence must be part of one.
func stepsOf(page, fence string) [][]string {
	GinkgoHelper()
	text, err := os.ReadFile(filepath.Join("..", "docs", page))
	Expect(err).NotTo(HaveOccurred())
	steps := shownStep.FindAllStringSubmatch(string(text), -1)
	Expect(steps).To(And(Not(BeEmpty()), HaveLen(strings.Count(string(text), fence))), "a step for each %s in %s", fence, page)
	return steps
}

// follow runs the commands of a page that show their output, in one folder. The shown
// lines must come in that order. A line of three dots stands for those left out.
func follow(ctx SpecContext, page, dir string) {
	GinkgoHelper()
	steps := stepsOf(page, "```text")
	for _, step := range steps {
		commands, shown := step[1], step[2]
		output := inShell(ctx, dir, commands)
		rest := varying.ReplaceAllString(output, "")
		for line := range strings.SplitSeq(shown, "\n") {
			if line != "..." {
				var found bool
				_, rest, found = strings.Cut(rest, varying.ReplaceAllString(line, ""))
				Expect(found).To(BeTrue(), "%s shows %q for\n%s\nwhich printed\n%s", page, line, commands, output)
			}
		}
		for _, figure := range steady.FindAllString(shown, -1) {
			Expect(output).To(ContainSubstring(figure), commands)
		}
	}
}

var _ = Describe("a user's page", Label("manual"), func() {
	DescribeTable("shows what the commands print", Label("sim"),
		func(ctx SpecContext, page string) { follow(ctx, page, GinkgoT().TempDir()) },
		Entry(nil, "release.md"), Entry(nil, "reports.md"), Entry(nil, "nightly.md"),
	)

	// These compile the program and the suite anew.
	Describe("clone", Label("real", "nightly"), Serial, func() {
		var clone string
		BeforeEach(func(ctx SpecContext) {
			if !nightly() {
				Skip("set FINWHALE_NIGHTLY=1 or name nightly in the label filter")
			}
			clone = copyOfClone(ctx)
			// What they run is a user's own, and no evidence about the build under test.
			for _, variable := range []string{"FINWHALE_OUT", "FINWHALE_BINARY", "FINWHALE_NIGHTLY"} {
				GinkgoT().Setenv(variable, "")
			}
		})

		It("builds as install.md says", func(ctx SpecContext) { follow(ctx, "install.md", clone) })

		It("runs and extends the suite as qa.md says, also from a module of the user's", func(ctx SpecContext) {
			follow(ctx, "qa.md", clone)
		})

		It("tests a binary anew after it was replaced", func(ctx SpecContext) {
			GinkgoT().Setenv("FINWHALE_BINARY", filepath.Join(GinkgoT().TempDir(), "finwhale"))
			GinkgoT().Setenv("FINWHALE_BACKEND", "sim")
			// Go would cache no run with a Ginkgo flag, so this needs a small suite of its own.
			Expect(inShell(ctx, clone, `
mkdir small && cat >small/small_test.go <<'END'
package small

import ("testing"; "github.com/finwhale-bft/finwhale/suites"; "github.com/onsi/ginkgo/v2")

func TestSmall(t *testing.T) { suites.Main(t, "Small") }

var _ = ginkgo.It("runs", func(ctx ginkgo.SpecContext) { suites.Run(ctx, "smoke") })
END
cp "$(command -v finwhale)" "$FINWHALE_BINARY"
go test ./small -timeout 30m
echo broken >"$FINWHALE_BINARY"
go test ./small -timeout 30m || echo "exit code $?"`)).To(And(HavePrefix("ok "), HaveSuffix("exit code 1\n")))
		})
	})
})
