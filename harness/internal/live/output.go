package live

import (
	"bytes"
	"cmp"
	"io"
	"os"
	"path/filepath"
	"strings"
)

const (
	maxDetail   = 2 << 10 // bytes of output in an Exit event
	maxSearched = 4 << 20 // bytes of output in which a panic is looked for
)

// panicMarks start the line with which the Go runtime reports a crash.
var panicMarks = []string{"panic: ", "fatal error: "}

// LogFile names the file for a process's output: in logDir, or else in the run's own folder.
func LogFile(logDir, runDir, process string) string {
	return filepath.Join(cmp.Or(logDir, runDir), process+".log")
}

// OpenLog opens such a file for one more life of its process.
func OpenLog(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644)
}

// lastWords returns the end of what was written to output after offset from.
// After a panic it returns the panic's start, since the end is some idle goroutine.
func lastWords(output *os.File, from int64) string {
	info, err := output.Stat()
	if err != nil {
		return err.Error()
	}
	from = max(from, info.Size()-maxSearched)
	text, err := io.ReadAll(io.NewSectionReader(output, from, maxSearched))
	if err != nil {
		return err.Error()
	}
	start := max(0, len(text)-maxDetail)
	lines := append([]byte("\n"), text...)
	for _, mark := range panicMarks {
		if at := bytes.Index(lines, []byte("\n"+mark)); at >= 0 {
			start = at
			break
		}
	}
	return strings.ToValidUTF8(strings.TrimSpace(string(text[start:min(len(text), start+maxDetail)])), "?")
}
