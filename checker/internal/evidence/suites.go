package evidence

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/checker/started"
	"github.com/finwhale-bft/finwhale/history"
)

// maxReport bounds the size of a suite's report. A longer one reads as cut.
const maxReport = 256 << 20

// The states of a Spec that are not failures. Ginkgo has several that are.
const (
	Passed  = "passed"
	Skipped = "skipped"
	Pending = "pending"
)

// retried is the state of a spec that failed before it passed.
const retried = "passed only on a retry"

// Suite is one run of a Ginkgo suite.
type Suite struct {
	Path  string
	Specs []Spec
	// Trouble says why the suite proves nothing, whatever its specs say.
	Trouble string
	// Stamp is zero unless the suite ran under suites.Main and stamped its report.
	Stamp started.Stamp
	// Runs has the names of the run folders that its specs made.
	Runs []string
}

// takeEntry reads what suites.Main and suites.Run add to a report. The value is JSON.
func (s *Suite) takeEntry(name, value string) {
	var text string
	switch {
	case name == started.StampEntry && json.Unmarshal([]byte(value), &s.Stamp) != nil:
		s.Trouble = "its stamp cannot be read"
	case name == "run" && json.Unmarshal([]byte(value), &text) == nil:
		firstLine, _, _ := strings.Cut(text, "\n")
		if dir, ok := strings.CutPrefix(firstLine, "folder: "); ok {
			s.Runs = append(s.Runs, filepath.Base(dir))
		}
	}
}

// Spec is the outcome of one spec.
type Spec struct{ Name, State string }

// readSuites reads Ginkgo's JSON or JUnit report, and ignores any other file.
func readSuites(path string) ([]Suite, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	in := bufio.NewReader(io.LimitReader(history.Text(file), maxReport))
	head, _ := in.Peek(1024)
	var suites []Suite
	switch name := filepath.Base(path); {
	case bytes.Contains(head, []byte("<testsuite")), strings.HasPrefix(name, "junit"):
		suites, err = readJUnit(in)
	case bytes.Contains(head, []byte(`"SuitePath"`)), strings.HasPrefix(name, "ginkgo"):
		suites, err = readGinkgo(in)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: not a whole report of a suite: %w", path, err)
	}
	for i := range suites {
		suites[i].Path = path
	}
	return suites, nil
}

const dryRun = "it was a dry run"

func readGinkgo(in io.Reader) (suites []Suite, err error) {
	var reports []struct {
		SuiteSucceeded             bool
		SpecialSuiteFailureReasons []string
		SuiteConfig                struct{ DryRun bool }
		SpecReports                []struct {
			ContainerHierarchyTexts            []string
			LeafNodeType, LeafNodeText, State  string
			NumAttempts, MaxMustPassRepeatedly int
			ReportEntries                      []struct {
				Name  string
				Value struct{ AsJSON string }
			}
		}
	}
	if err := json.NewDecoder(in).Decode(&reports); err != nil {
		return nil, err
	}
	for _, r := range reports {
		suite := Suite{Trouble: strings.Join(r.SpecialSuiteFailureReasons, "; ")}
		explained := r.SuiteSucceeded
		for _, s := range r.SpecReports {
			for _, entry := range s.ReportEntries {
				suite.takeEntry(entry.Name, entry.Value.AsJSON)
			}
			if s.State == Passed && s.NumAttempts > max(s.MaxMustPassRepeatedly, 1) {
				s.State = retried
			}
			if s.LeafNodeType != "It" && s.State == Passed {
				continue
			}
			words := slices.DeleteFunc(append(s.ContainerHierarchyTexts, s.LeafNodeText), func(w string) bool { return w == "" })
			suite.Specs = append(suite.Specs, Spec{cmp.Or(strings.Join(words, " "), s.LeafNodeType), s.State})
			explained = explained || !slices.Contains([]string{Passed, Skipped, Pending}, s.State)
		}
		if r.SuiteConfig.DryRun {
			suite.Trouble = dryRun
		} else if !explained {
			suite.Trouble = cmp.Or(suite.Trouble, "it failed outside its specs")
		}
		suites = append(suites, suite)
	}
	return suites, nil
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

// retryLine is all that a JUnit report shows of an attempt that failed.
var retryLine = regexp.MustCompile(`(?m)^\s*Attempt #\d+ Failed\.\s+Retrying`)

type junitCase struct {
	Name     string          `xml:"name,attr"`
	Status   string          `xml:"status,attr"`
	Skipped  *struct{}       `xml:"skipped"`
	Failure  *struct{}       `xml:"failure"`
	Error    *struct{}       `xml:"error"`
	Timeline string          `xml:"system-err"`
	Entries  []junitProperty `xml:"properties>property"`
}

// spec drops the "[It] " and the " [labels]" that Ginkgo puts around a name,
// so that one waiver fits both kinds of report.
func (c junitCase) spec() (s Spec, isSpec bool) {
	s = Spec{State: cmp.Or(c.Status, Passed)}
	switch {
	case s.State != Passed:
	case c.Failure != nil || c.Error != nil:
		s.State = "failed"
	case c.Skipped != nil:
		s.State = Skipped
	case retryLine.MatchString(c.Timeline):
		s.State = retried
	}
	s.Name, isSpec = strings.CutPrefix(c.Name, "[It] ")
	if i := strings.LastIndex(s.Name, " ["); isSpec && i > 0 && strings.HasSuffix(s.Name, "]") {
		s.Name = s.Name[:i]
	}
	return s, isSpec || !strings.HasPrefix(c.Name, "[")
}

func readJUnit(in io.Reader) (suites []Suite, err error) {
	var report struct {
		XMLName xml.Name `xml:"testsuites"`
		Suites  []struct {
			Properties []junitProperty `xml:"properties>property"`
			Cases      []junitCase     `xml:"testcase"`
		} `xml:"testsuite"`
	}
	decoder := xml.NewDecoder(in)
	// history.Text has already turned UTF-16 into UTF-8.
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	if err := decoder.Decode(&report); err != nil {
		return nil, err
	}
	for _, r := range report.Suites {
		var suite Suite
		for _, p := range r.Properties {
			if p.Name == "DryRun" && p.Value == "true" {
				suite.Trouble = dryRun
			} else if p.Name == "SpecialSuiteFailureReason" {
				suite.Trouble = cmp.Or(suite.Trouble, p.Value)
			}
		}
		for _, c := range r.Cases {
			for _, entry := range c.Entries {
				suite.takeEntry(entry.Name, entry.Value)
			}
			if s, isSpec := c.spec(); isSpec || s.State != Passed {
				suite.Specs = append(suite.Specs, s)
			}
		}
		suites = append(suites, suite)
	}
	return suites, nil
}
