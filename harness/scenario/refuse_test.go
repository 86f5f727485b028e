package scenario

import (
	"bytes"
	"os"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

func TestRefusals(t *testing.T) {
	cases, err := os.ReadFile("testdata/refused.txt")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	for _, c := range strings.Split(strings.TrimSpace(string(cases)), "\n\n")[1:] {
		text, want, _ := strings.Cut(c, "=> ")
		t.Run(want, func(t *testing.T) {
			g := NewWithT(t)
			g.Expect(Parse("s.yaml", []byte("name: x\n"+text))).Error().To(MatchError(HavePrefix("s.yaml:" + want)))
			if strings.HasSuffix(want, "That is beyond") {
				control, err := Parse("s.yaml", []byte("name: x\nexpect: violation\n"+text))
				g.Expect(err).NotTo(HaveOccurred())
				g.Expect(want).To(ContainSubstring(control.BeyondModel() + ". That is beyond"))
			}
		})
	}
}

func TestFilesThatAreNoScenario(t *testing.T) {
	for want, data := range map[string][]byte{
		"s.yaml:1: the file is empty":       []byte("# nothing\n"),
		"s.yaml:1: name: a scenario needs":  []byte("delta: 1s\n"),
		"s.yaml:1: expected keys":           []byte("- a\n"),
		"s.yaml:2: this line is not text":   []byte("name: x\ndescription: caf\xe9\n"),
		"s.yaml:1: the file is larger than": bytes.Repeat([]byte("#\n"), maxFile),
	} {
		NewWithT(t).Expect(Parse("s.yaml", data)).Error().To(MatchError(HavePrefix(want)))
	}
}
