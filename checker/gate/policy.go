package gate

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/history"
)

// DefaultPolicy is the text of the built-in policy.
//
//go:embed default.yaml
var DefaultPolicy string

const (
	policyFormat = 1
	maxPolicy    = 64 << 10
	maxNesting   = 16
	anyBackend   = "any"
	allPoints    = "all"
	// scenarioSpecs stands, under specs, for those of the required built-in scenarios.
	scenarioSpecs = "scenarios"
)

var backends = []string{"docker", "local", "sim", anyBackend}

// policy says what a release needs. See default.yaml.
type policy struct {
	Format    int            `yaml:"format"`
	Scenarios []scenarioRule `yaml:"scenarios"`
	Suite     bool           `yaml:"suite"`
	Specs     []string       `yaml:"specs"`
	MaxAge    string         `yaml:"max_age"`
	Explore   struct {
		Runs     int      `yaml:"runs"`
		RealRuns int      `yaml:"real_runs"`
		BlackBox bool     `yaml:"black_box"`
		Coverage []string `yaml:"coverage"`
	} `yaml:"explore"`
	SeededBugs  int           `yaml:"seeded_bugs"`
	FastCommits []fastRule    `yaml:"fast_commits"`
	Latency     []latencyRule `yaml:"latency"`
	Waivers     []waiver      `yaml:"waivers"`
}

type scenarioRule struct {
	Names    []string `yaml:"names"`
	Labels   []string `yaml:"labels"`
	Backend  string   `yaml:"backend"`
	BlackBox bool     `yaml:"black_box"`
}

// takesBlackBoxes reports whether black-box results count anywhere.
func (p policy) takesBlackBoxes() bool {
	return p.Explore.BlackBox || slices.ContainsFunc(p.Scenarios, func(rule scenarioRule) bool { return rule.BlackBox })
}

type fastRule struct {
	Scenario string  `yaml:"scenario"`
	Backend  string  `yaml:"backend"`
	Share    float64 `yaml:"share"`
}

// latencyRule bounds a scenario's commit time by Ratio times a baseline's: that
// of another scenario, or of earlier results, or both.
type latencyRule struct {
	Scenario         string  `yaml:"scenario"`
	Backend          string  `yaml:"backend"`
	BaselineScenario string  `yaml:"baseline_scenario"`
	BaselineDir      string  `yaml:"baseline_dir"`
	Ratio            float64 `yaml:"ratio"`
}

type waiver struct {
	ID      string `yaml:"id"`
	Reason  string `yaml:"reason"`
	Expires string `yaml:"expires"`
}

// loadPolicy returns the default policy, with the keys of the file at path in
// its place if path is not empty.
func loadPolicy(path string, builtin []Scenario) (policy, error) {
	var p policy
	if err := yaml.UnmarshalWithOptions([]byte(DefaultPolicy), &p, yaml.Strict()); err != nil || path == "" {
		return p, err
	}
	root, err := parsePolicy(path)
	if err != nil {
		return p, err
	}
	// A file that sizes the search itself may be older than real_runs.
	if nodeAt(root, "explore") != nil {
		p.Explore.RealRuns = 0
	}
	if err := yaml.NodeToValue(root, &p, yaml.Strict()); err != nil {
		return p, yamlError(path, err)
	}
	if place, problem := p.problem(builtin); problem != "" {
		return p, fmt.Errorf("%s: line %d: %s: %s", path, lineOf(root, place), place, problem)
	}
	for i, rule := range p.Latency {
		if rule.BaselineDir != "" && !filepath.IsAbs(rule.BaselineDir) {
			p.Latency[i].BaselineDir = filepath.Join(filepath.Dir(path), rule.BaselineDir)
		}
	}
	return p, nil
}

func parsePolicy(path string) (ast.Node, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(history.Text(file), maxPolicy+1))
	switch {
	case err != nil:
		return nil, err
	case len(text) > maxPolicy:
		return nil, fmt.Errorf("%s: larger than the limit of %d KiB", path, maxPolicy>>10)
	case !utf8.Valid(text):
		return nil, fmt.Errorf("%s: not UTF-8 or UTF-16; save it as UTF-8", path)
	}
	tokens := lexer.Tokenize(string(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))))
	depth := 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			depth++
		case token.SequenceEndType, token.MappingEndType:
			depth--
		case token.AliasType, token.TagType:
			return nil, fmt.Errorf("%s: line %d: a policy has no aliases or tags", path, t.Position.Line)
		}
		if depth > maxNesting {
			return nil, fmt.Errorf("%s: line %d: nested more than %d deep", path, t.Position.Line, maxNesting)
		}
	}
	parsed, err := parser.Parse(tokens, 0)
	if err != nil {
		return nil, yamlError(path, err)
	}
	if len(parsed.Docs) != 1 || parsed.Docs[0].Body == nil || parsed.Docs[0].Body.Type() != ast.MappingType {
		return nil, fmt.Errorf("%s: a policy is one YAML document of keys and values; 'finwhale gate --print-policy' prints one to start from", path)
	}
	for _, node := range ast.Filter(ast.MappingValueType, parsed.Docs[0].Body) {
		if pair, ok := node.(*ast.MappingValueNode); ok {
			if err := checkValue(pair.Key.GetToken().Value, pair.Value); err != nil {
				return nil, fmt.Errorf("%s: line %d: %w", path, pair.Key.GetToken().Position.Line, err)
			}
		}
	}
	return parsed.Docs[0].Body, nil
}

func yamlError(path string, err error) error {
	if at, ok := errors.AsType[yaml.Error](err); ok && at.GetToken() != nil {
		return fmt.Errorf("%s: line %d: %s", path, at.GetToken().Position.Line, at.GetMessage())
	}
	return fmt.Errorf("%s: %w", path, err)
}

// nodeAt returns the node at a place such as "waivers[0]", or nil.
func nodeAt(root ast.Node, place string) ast.Node {
	path, err := yaml.PathString("$." + place)
	if err != nil {
		return nil
	}
	node, _ := path.FilterNode(root) // nil if there is none
	return node
}

func lineOf(root ast.Node, place string) int {
	if node := nodeAt(root, place); node != nil {
		return node.GetToken().Position.Line
	}
	return 1
}

// problem returns the place and the cause of the first mistake in p, if any.
func (p policy) problem(builtin []Scenario) (place, problem string) {
	require := func(ok bool, where string, i int, cause string) {
		if !ok && problem == "" {
			if place, problem = where, cause; i >= 0 {
				place = fmt.Sprintf("%s[%d]", where, i)
			}
		}
	}
	backend := func(name, where string, i int) {
		require(slices.Contains(backends, name), where, i, "backend must be one of "+strings.Join(backends, ", "))
	}
	require(p.Format == policyFormat, "format", -1, fmt.Sprintf("this build reads format %d", policyFormat))
	require(p.Explore.Runs >= 0, "explore.runs", -1, "must not be negative")
	require(p.Explore.RealRuns >= 0, "explore.real_runs", -1, "must not be negative")
	if _, err := ParseAge(p.MaxAge); err != nil {
		require(false, "max_age", -1, err.Error())
	}
	for i, text := range p.Specs {
		require(strings.TrimSpace(text) != "", "specs", i, "must be the name of a spec, or its first words")
	}
	require(p.SeededBugs >= 0, "seeded_bugs", -1, "must not be negative")
	for i, name := range p.Explore.Coverage {
		require(name == allPoints || checker.AllCoverage().Has(name), "explore.coverage", i, fmt.Sprintf("unknown coverage point %q", name))
	}
	for i, rule := range p.Scenarios {
		backend(rule.Backend, "scenarios", i)
		require(!rule.BlackBox || rule.Backend != "sim", "scenarios", i, "the simulator runs no black box")
		for _, label := range rule.Labels {
			known := slices.ContainsFunc(builtin, func(s Scenario) bool { return slices.Contains(s.Labels, label) })
			require(known, "scenarios", i, fmt.Sprintf("no built-in scenario has the label %q", label))
		}
	}
	for i, rule := range p.FastCommits {
		backend(rule.Backend, "fast_commits", i)
		require(rule.Scenario != "", "fast_commits", i, "needs a scenario")
		require(rule.Share > 0 && rule.Share <= 1, "fast_commits", i, "share must be above 0 and at most 1")
	}
	for i, rule := range p.Latency {
		backend(rule.Backend, "latency", i)
		require(rule.Scenario != "", "latency", i, "needs a scenario")
		require(rule.Ratio > 0 && rule.Ratio <= 100, "latency", i, "ratio must be above 0 and at most 100")
		require(rule.BaselineDir != "" || rule.BaselineScenario != "" && rule.BaselineScenario != rule.Scenario,
			"latency", i, "needs a baseline_dir, or another scenario as baseline_scenario")
	}
	for i, w := range p.Waivers {
		_, err := time.Parse(time.DateOnly, w.Expires)
		require(w.ID != "", "waivers", i, "needs the id of the refusal that it waives")
		require(strings.TrimSpace(w.Reason) != "", "waivers", i, "needs a reason")
		require(err == nil, "waivers", i, "needs an expiry date, as in expires: 2031-01-31")
	}
	return place, problem
}
