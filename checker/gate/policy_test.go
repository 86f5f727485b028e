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

func TestBadPolicyNamesTheLineAndTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"seeded_bug: 3":                     `line 2: unknown field "seeded_bug"`,
		"seeded_bugs: many":                 "line 2: cannot unmarshal",
		"seeded_bugs: -1":                   "line 2: seeded_bugs: must not be negative",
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
