package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/finwhale-bft/finwhale/harness/scenario/builtin"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
)

const extension = ".yaml"

// Names lists the built-in scenarios, sorted.
func Names() []string {
	files, _ := fs.Glob(builtin.Files, "*"+extension) // the pattern is well-formed
	for i, file := range files {
		files[i] = strings.TrimSuffix(file, extension)
	}
	slices.Sort(files)
	return files
}

// Load returns the built-in scenario of that name, or else parses that file.
func Load(nameOrPath string) (Scenario, error) { return resolved(LoadAsWritten(nameOrPath)) }

// LoadAsWritten is Load without the defaults filled in, so that the caller can tell
// what the file leaves open.
func LoadAsWritten(nameOrPath string) (Scenario, error) {
	if data, err := builtin.Files.ReadFile(nameOrPath + extension); err == nil {
		return parseAsWritten(nameOrPath+extension, data)
	}
	data, err := readFile(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) {
		hint := "`finwhale list scenarios` names them"
		if name := closest(nameOrPath, Names()); name != "" {
			hint = "did you mean " + name + "?"
		}
		return Scenario{}, fmt.Errorf("%q is neither a file nor a built-in scenario; %s", nameOrPath, hint)
	}
	if err != nil {
		return Scenario{}, err
	}
	return parseAsWritten(nameOrPath, data)
}

// Parse returns the resolved and validated scenario in data. File names it in
// errors, and the files that it refers to are relative to that one.
func Parse(file string, data []byte) (Scenario, error) { return resolved(parseAsWritten(file, data)) }

func resolved(s Scenario, err error) (Scenario, error) {
	if err != nil {
		return Scenario{}, err
	}
	return s.Resolve(), nil
}

func parseAsWritten(file string, data []byte) (Scenario, error) {
	d := decoder{lines: map[string]int{}}
	s, p := d.parse(file, data)
	if p != nil {
		p.file = file
		if p.line == 0 {
			p.line = d.lineOf(p.path)
		}
		return Scenario{}, p
	}
	return s, nil
}

// ParseFault reads one fault, written as in a scenario: "{kill: [1], for: 2s}".
// Whether it suits a committee is for nemesis.Fault.Check to say.
func ParseFault(text string) (nemesis.Fault, error) {
	var f nemesis.Fault
	d := decoder{lines: map[string]int{}}
	text, p := decodeText([]byte(text))
	if p == nil && strings.TrimSpace(text) == "" {
		p = wrong("", "a fault needs an action, as in {kill: [1]}")
	}
	if p == nil {
		p = d.document(text, reflect.ValueOf(&f))
	}
	if p == nil {
		p = d.checkFaultZeros(&f, "")
	}
	if p != nil {
		return nemesis.Fault{}, p
	}
	return f, nil
}

func (d *decoder) parse(file string, data []byte) (s Scenario, p *problem) {
	text, p := decodeText(data)
	if p != nil {
		return s, p
	}
	if p := d.document(text, reflect.ValueOf(&s)); p != nil {
		return s, p
	}
	if p := d.checkZeros(&s); p != nil {
		return s, p
	}
	if p := s.include(filepath.Dir(file)); p != nil {
		return s, p
	}
	return s, s.Resolve().check()
}

// include reads the scripts, and pins the binaries, that s names relative to dir.
func (s *Scenario) include(dir string) *problem {
	locate := func(name string) string {
		if filepath.IsAbs(name) {
			return name
		}
		return filepath.Join(dir, name)
	}
	for i := range s.Byzantine[:min(len(s.Byzantine), committee.MaxSize)] {
		b := &s.Byzantine[i]
		if !isScript(*b) || b.Source != "" {
			continue
		}
		data, err := readFile(locate(b.Behavior))
		if err != nil {
			return &problem{path: item("byzantine", i) + ".behavior", cause: err}
		}
		var p *problem
		if b.Source, p = decodeText(data); p != nil {
			return wrong(item("byzantine", i)+".behavior", "%s:%d: %w", b.Behavior, p.line, p.cause)
		}
	}
	for i := range s.Faults {
		f := &s.Faults[i]
		if f.Onto == "" {
			continue
		}
		path, err := filepath.Abs(locate(f.Onto))
		if err == nil {
			_, err = os.Stat(path)
		}
		if err == nil {
			f.Onto = path
		} else if filepath.IsAbs(f.Onto) || strings.HasPrefix(f.Onto, ".") { // no image has such a name
			return &problem{path: item("faults", i) + ".onto", cause: err}
		}
	}
	return nil
}

// readFile reads one byte past the limit at most, so that decodeText refuses it.
func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxFile+1))
}

// decodeText returns data as UTF-8 with Unix line ends.
func decodeText(data []byte) (string, *problem) {
	if len(data) > maxFile {
		return "", &problem{line: 1, cause: fmt.Errorf("the file is larger than the limit of %d MiB", maxFile>>20)}
	}
	data, err := io.ReadAll(history.Text(bytes.NewReader(data)))
	if err != nil {
		return "", &problem{line: 1, cause: err}
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", &problem{line: i + 1, cause: errors.New("this line is not text in UTF-8 or UTF-16: save the file as UTF-8")}
		}
	}
	return text, nil
}
