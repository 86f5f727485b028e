package cli

import (
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

func TestEveryHelpPageFits80Columns(t *testing.T) {
	g := NewWithT(t)
	for _, command := range rootCommand().Commands() {
		code, output := commandLine(t.Context(), command.Name()+" --help")
		g.Expect(code).To(Equal(exitPass), output)
		g.Expect(output).NotTo(MatchRegexp(`(?m)^.{81}`))
	}
}

func TestAnErrorIsWrappedButNotTheLineThatItQuotes(t *testing.T) {
	quoted := "   3 | " + strings.Repeat("key: value, ", 10)
	lines := strings.Split(wrapProse(strings.Repeat("word ", 20)+"end\n"+quoted), "\n")
	NewWithT(t).Expect(lines).To(HaveExactElements(HaveLen(79), "  word word word word end", quoted))
}
