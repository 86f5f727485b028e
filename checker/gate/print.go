package gate

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/result"
)

// maxPrinted bounds the refusals in text and Markdown. JSON has them all.
const maxPrinted = 40

func (d Decision) headline() string {
	text := string(d.Verdict)
	if d.Build != "" {
		text += ", build " + d.Build
	}
	if len(d.Refusals) > 0 {
		text += fmt.Sprintf(", refusals: %d", len(d.Refusals))
	}
	waived := 0
	for _, w := range d.Waivers {
		waived += len(w.Waived)
	}
	if waived > 0 {
		text += fmt.Sprintf(", waived: %d", waived)
	}
	return text
}

func (r Refusal) label() string {
	if r.Verdict == checker.Fail {
		return "FAILED"
	}
	return "MISSING"
}

func (d Decision) printed() (refusals []Refusal, rest string) {
	if len(d.Refusals) <= maxPrinted {
		return d.Refusals, ""
	}
	return d.Refusals[:maxPrinted], fmt.Sprintf("and %d more, which --json lists", len(d.Refusals)-maxPrinted)
}

// String returns the decision as text, with the verdict last. Only commands and ids
// may be wider than 80 columns, so that they can be copied.
func (d Decision) String() string {
	var b strings.Builder
	line := func(format string, args ...any) {
		b.WriteString(result.Wrap(fmt.Sprintf(format, args...), "    ") + "\n")
	}
	for _, text := range d.Evidence {
		line("%s", text)
	}
	for _, w := range d.Waivers {
		line("WAIVER %s (%s, expires %s): %s", w.ID, w.State, w.Expires, w.Reason)
		for _, r := range w.Waived {
			line("  waives: %s", r.Problem)
		}
	}
	refusals, rest := d.printed()
	for _, r := range refusals {
		line("%s %s", r.label(), r.Problem)
		b.WriteString("  run: " + oneLine(r.Command) + "\n")
		if r.ID != "" {
			b.WriteString("  id:  " + oneLine(r.ID) + "\n")
		}
	}
	if rest != "" {
		line("%s", rest)
	}
	line("gate: %s", d.headline())
	return b.String()
}

// Markdown returns the decision as a summary for a release page or a CI job.
func (d Decision) Markdown() string {
	var b strings.Builder
	fmt.Fprintf(&b, "## Release gate: %s\n", escape(d.headline()))
	refusals, rest := d.printed()
	if len(refusals) > 0 {
		b.WriteString("\n### Refusals\n\n")
	}
	for _, r := range refusals {
		fmt.Fprintf(&b, "- **%s** %s\n  - Run: %s\n", r.label(), escape(r.Problem), code(r.Command))
		if r.ID != "" {
			fmt.Fprintf(&b, "  - Id: %s\n", code(r.ID))
		}
	}
	if rest != "" {
		fmt.Fprintf(&b, "- %s\n", rest)
	}
	if len(d.Waivers) > 0 {
		b.WriteString("\n### Waivers\n\n")
	}
	for _, w := range d.Waivers {
		fmt.Fprintf(&b, "- %s (**%s**, expires %s): %s\n", code(w.ID), w.State, w.Expires, escape(w.Reason))
		for _, r := range w.Waived {
			fmt.Fprintf(&b, "  - Waives: %s\n", escape(r.Problem))
		}
	}
	if len(d.Evidence) > 0 {
		b.WriteString("\n### Evidence\n\n")
	}
	for _, text := range d.Evidence {
		fmt.Fprintf(&b, "- %s\n", escape(text))
	}
	return b.String()
}

// oneLine keeps a name from forging a line or driving a terminal.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// markup escapes what has a meaning in the middle of a line of Markdown, links included.
var markup = func() *strings.Replacer {
	pairs := []string{"://", `\://`, "www.", `www\.`}
	for _, r := range "\\`*_[]<>&|~!#@$" {
		pairs = append(pairs, string(r), `\`+string(r))
	}
	return strings.NewReplacer(pairs...)
}()

func escape(text string) string { return markup.Replace(oneLine(text)) }

// code returns a code span, with more backticks around it than in a row inside.
func code(text string) string {
	fence := "`"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	return fence + " " + oneLine(text) + " " + fence
}
