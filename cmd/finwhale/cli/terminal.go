package cli

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/mattn/go-isatty"

	"github.com/finwhale-bft/finwhale/checker/result"
)

// isTerminal reports whether w can redraw a line.
func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && isatty.IsTerminal(file.Fd()) && os.Getenv("TERM") != "dumb"
}

// useColor reports whether text for w may be colored.
func useColor(w io.Writer) bool {
	return isTerminal(w) && os.Getenv("NO_COLOR") == ""
}

// printError fits an error to a terminal. A pipe gets it unbroken, for grep.
func printError(w io.Writer, err error) {
	text := "finwhale: " + err.Error()
	if isTerminal(w) {
		text = wrapProse(text)
	}
	fmt.Fprintln(w, text)
}

// wrapProse leaves indented lines as they are: they quote a file, or point into it.
func wrapProse(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if !strings.HasPrefix(line, " ") && !strings.HasPrefix(line, ">") {
			lines[i] = result.Wrap(line, "  ")
		}
	}
	return strings.Join(lines, "\n")
}
