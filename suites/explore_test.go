package suites_test

import (
	"encoding/json"
	"path/filepath"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"github.com/finwhale-bft/finwhale/checker"
)

const scriptedAttack = `name: mine
link_delay: 40ms
duration: 1s
byzantine: [{node: 3, behavior: mine.star}]
`

var _ = Describe("the search", Label("explore"), func() {
	var box sandbox
	BeforeEach(func() { box = newSandbox() })
	exits := func(code int, args ...string) *gexec.Session {
		GinkgoHelper()
		session := box.start(args...).Wait(3 * patience)
		Expect(session).To(gexec.Exit(code))
		return session
	}

	DescribeTable("refuses bad usage before it makes a folder", Label("sim"),
		func(line, cause string) {
			Expect(exits(2, strings.Fields(line)...).Err).To(gbytes.Say(cause))
			Expect(filepath.Join(box.dir, "runs")).NotTo(BeAnExistingFile())
		},
		Entry(nil, "explore --maximize harm", "unknown figure"),
		Entry(nil, "explore --backend cloud", "unknown backend"),
		Entry(nil, "explore --cpu-time 0s", "must be positive"),
		Entry(nil, "explore beyond-f", "expects a violation"),
		Entry(nil, "explore smok", `did you mean smoke\?`),
		Entry(nil, "shrink . --check total_order", "unknown check"),
	)

	DescribeTable("around a script", Label("sim"),
		func(body string, code int, says string) {
			box.write("mine.star", "def send(v, to, block):\n    "+body+"\n")
			session := exits(code, "explore", box.write("mine.yaml", scriptedAttack), "--runs", "12", "--seed", "1")
			Expect(string(session.Out.Contents()) + string(session.Err.Contents())).To(MatchRegexp(says))
		},
		Entry("says how often it fired", "return to != 0", 0, `mine.star fired in \d+ of 12 runs`),
		Entry("is inconclusive if it never did", "return True", 3, "mine.star never fired in 12 runs"),
		Entry("stops at its error", `fail("my mistake")`, 4, "my mistake"),
	)

	Context("on real processes", Label("local", "nightly"), Serial, func() {
		It("runs several at once, and keeps no folder of a run that passed", func() {
			if !nightly() {
				Skip("set FINWHALE_NIGHTLY=1, or name nightly in the label filter")
			}
			session := exits(0, "explore", "--backend", "local", "--runs", "4", "--workers", "2", "--seed", "1", "--json")
			var campaign struct {
				checker.Campaign
				Dir string
			}
			Expect(json.Unmarshal(session.Out.Contents(), &campaign)).To(Succeed())
			Expect(campaign.Campaign).To(And(HaveField("Backend", "local"), HaveField("Done", 4), HaveField("Command", ContainSubstring("--backend local"))))
			Expect(filepath.Glob(filepath.Join(box.dir, campaign.Dir, "explored-*"))).To(BeEmpty())
		})
	})
})
