package suites_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/suites"
)

var (
	markdownLink    = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`)
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.+)$`)
	markdownCode    = regexp.MustCompile("(?s)```.*?```")
	notInAnchor     = regexp.MustCompile(`[^\pL\pN _-]`)
)

// prose returns a page without its blocks of code.
func prose(page string) string {
	GinkgoHelper()
	text, err := os.ReadFile(page)
	Expect(err).NotTo(HaveOccurred())
	return markdownCode.ReplaceAllString(string(text), "")
}

func anchors(page string) (names []string) {
	for _, heading := range markdownHeading.FindAllStringSubmatch(prose(page), -1) {
		names = append(names, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return names
}

var _ = Describe("the manual", Label("sim", "source"), func() {
	It("lists every page in the README, and has no broken link", func() {
		pages, err := filepath.Glob("../docs/*.md")
		Expect(pages, err).NotTo(BeEmpty())
		for _, page := range pages {
			Expect(prose("../README.md")).To(ContainSubstring("(docs/" + filepath.Base(page) + ")"))
		}
		for _, page := range append(pages, "../README.md", "../CONTRIBUTING.md") {
			for _, link := range markdownLink.FindAllStringSubmatch(prose(page), -1) {
				target, anchor := page, link[2]
				if link[1] != "" {
					target = filepath.Join(filepath.Dir(page), link[1])
				}
				Expect(target).To(BeAnExistingFile(), "in %s", page)
				if anchor != "" {
					Expect(anchors(target)).To(ContainElement(anchor), "%s links to %s", page, target)
				}
			}
		}
	})

	It("gives each limit of the validator as it is", func() {
		units := strings.NewReplacer(",", "", " B", "", " KiB", " 10", " MiB", " 20", " GiB", " 30")
		for _, kind := range limits.All() {
			row := regexp.MustCompile("(?m)^\\| `" + kind.String() + "` \\|[^|]*\\|(.*)\\|$").FindStringSubmatch(prose("../docs/synchronization.md"))
			Expect(row).NotTo(BeNil(), "the row of %s", kind)
			var stated []int
			for cell := range strings.SplitSeq(units.Replace(row[1]), "|") {
				var number, shift int
				_, _ = fmt.Sscan(cell, &number, &shift) // a plain count has no shift
				stated = append(stated, number<<shift)
			}
			info := kind.Info()
			Expect(stated).To(HaveExactElements(info.Least, info.Default, info.Greatest), "%s", kind)
		}
	})

	It("teaches from a run that decides as it says", func(ctx SpecContext) {
		run := suites.RunOn(ctx, harness.Sim, "../docs/learn/four-rules.yaml")
		Expect(run).To(suites.Pass())
		rules := map[int]history.Rule{}
		for _, mark := range eventsOf(run, history.Decide) {
			if mark.Node == 0 {
				rules[mark.Round] = mark.Rule
			}
		}
		Expect([]history.Rule{rules[2], rules[3], rules[7], rules[10]}).To(
			HaveExactElements(history.Fast, history.Slow, history.DirectSkip, history.IndirectEvidence))
	})
})
