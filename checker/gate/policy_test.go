package gate

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func policyOf(t *testing.T, text string) (policy, error) {
	path := filepath.Join(t.TempDir(), "policy.yaml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return loadPolicy(path, builtin)
}

func TestPolicyReadsTheSameInAnyOrdinaryForm(t *testing.T) {
	data, _ := os.ReadFile("testdata/format1.yaml")
	text := string(data)
	want, err := policyOf(t, text)
	if err != nil || want.Suite || want.Explore.Runs != 5000 || len(want.Scenarios) != 2 || want.Latency[0].BaselineScenario != "" ||
		want.Waivers[0] != (waiver{"inconclusive:smoke/sim", "Größe", "2031-01-31"}) {
		t.Fatalf("%+v, %v", want, err)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for _, variant := range []string{"\ufeff" + text, utf16, "---\n" + text, "# note\n---\n" + text,
		strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\n\n")} {
		if got, err := policyOf(t, variant); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%.20q: %+v, %v", variant, got, err)
		}
	}
}

func TestPrintedPolicyIsTheDefault(t *testing.T) {
	want, _ := loadPolicy("", builtin)
	if got, err := policyOf(t, DefaultPolicy); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestAWholeNumberMayBeWrittenInAnyPlainWay(t *testing.T) {
	for _, number := range []string{"20000", "20_000", "20000.0", "'20000'"} {
		if p, err := policyOf(t, "explore: {runs: "+number+"}"); err != nil || p.Explore.Runs != 20000 {
			t.Errorf("%s: %d, %v", number, p.Explore.Runs, err)
		}
	}
}

func FuzzPolicy(f *testing.F) {
	f.Add(DefaultPolicy)
	f.Add("seeded_bugs: 0.95\nmax_age: 7d\nspecs: [a, 1.10]")
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := policyOf(t, text); err == nil && (p.SeededBugs < 0 || p.Format != policyFormat) {
			t.Errorf("accepted %+v", p)
		} else if err != nil && !strings.Contains(err.Error(), "policy.yaml: ") {
			t.Errorf("the error names no file: %v", err)
		}
	})
}

func TestBadPolicyNamesTheLineAndTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"seeded_bug: 3":          `line 2: unknown field "seeded_bug"`,
		"seeded_bugs: many":      "line 2: cannot unmarshal",
		"seeded_bugs: -1":        "line 2: seeded_bugs: must not be negative",
		"seeded_bugs: 0.95":      "line 2: seeded_bugs is a count",
		"seeded_bugs: '0.95'":    "line 2: seeded_bugs is a count",
		"seeded_bugs: &a 0.95":   "line 2: seeded_bugs is a count",
		"seeded_bugs: .nan":      "line 2: seeded_bugs is a count",
		"seeded_bugs: 1e30":      "line 2: seeded_bugs is a count",
		"explore:\n  runs: 1.5":  "line 3: runs is a count",
		"format: 1.9":            "line 2: format is a count",
		"seeded_bugs: 030":       "line 2: seeded_bugs: 030 has a leading zero",
		"explore: {runs: 0_900}": "has a leading zero",
		"latency: [{scenario: a, backend: sim, baseline_dir: b, ratio: 010}]":  "ratio: 010 has a leading zero",
		"latency: [{scenario: a, backend: sim, baseline_dir: 1.10, ratio: 1}]": "1.10 would be read as 1.1",
		"scenarios: [{names: [007], backend: sim}]":                            "007 would be read as 7",
		"scenarios: [{backend: sim, black_box: true}]":                         "runs no black box",
		"specs: ['']":                       "specs[0]: must be the name",
		"max_age: 7":                        `line 2: max_age: "7" is no age`,
		"max_age: -1d":                      "is no age",
		"seeded_bugs:":                      "line 2: seeded_bugs has no value",
		"suite: false":                      "line 2: mapping key",
		"format: 2":                         "line 2: format: this build reads format 1",
		"scenarios:\n  - {backend: podman}": "line 3: scenarios[0]: backend must be",
		"scenarios: [{labels: [x], backend: sim}]":               `label "x"`,
		"scenarios: [{name: smoke, backend: sim}]":               `unknown field "name"`,
		"explore: {coverage: [ties]}":                            `unknown coverage point "ties"`,
		"fast_commits: [{scenario: a, backend: sim, share: 95}]": "at most 1",
		"latency: [{scenario: a, backend: sim, ratio: 1}]":       "needs a baseline_dir",
		"waivers:\n  - {id: a, expires: 2031-01-01}":             "line 3: waivers[0]: needs a reason",
		"waivers:\n  - {id: a, reason: b}":                       "needs an expiry date",
		"waivers:\n  - {id: a, reason: b, expires: 01/02/2031}":  "needs an expiry date",
		"a: &a [1]\nb: *a":                                       "line 3: a policy has no aliases",
		"a: " + strings.Repeat("[", 9999):                        "nested more than",
		"---\nsuite: false":                                      "one YAML document",
		"# \xe9":                                                 "save it as UTF-8",
		"# " + strings.Repeat("x", maxPolicy):                    "limit of 64 KiB",
	} {
		if _, err := policyOf(t, "suite: true\n"+text+"\n"); err == nil || !strings.Contains(err.Error(), "policy.yaml: ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.50q: got %v, want %q", text, err, cause)
		}
	}
	for _, text := range []string{"", "# nothing\n", "null", "[]", "7"} {
		if _, err := policyOf(t, text); err == nil {
			t.Errorf("%q is taken for a policy", text)
		}
	}
}
