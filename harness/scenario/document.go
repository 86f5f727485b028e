package scenario

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// The limits of the YAML in a file.
const (
	maxDepth  = 16
	maxValues = 200_000 // with aliases expanded
	maxKeys   = 20_000
)

// decoder fills a Scenario from YAML's syntax tree. Unlike the library's own, it
// remembers the line of every key, for the errors that are found later.
type decoder struct {
	lines   map[string]int // by path
	anchors map[string]ast.Node
	values  int
}

// document decodes text into what target points to.
func (d *decoder) document(text string, target reflect.Value) *problem {
	root, p := syntaxTree(text)
	if p != nil {
		return p
	}
	d.anchors = map[string]ast.Node{}
	return d.decode(root, "", target.Elem())
}

func syntaxTree(text string) (ast.Node, *problem) {
	tokens := lexer.Tokenize(text)
	if p := checkShape(tokens); p != nil {
		return nil, p
	}
	file, err := parser.Parse(tokens, 0)
	if syntax := yaml.Error(nil); errors.As(err, &syntax) && syntax.GetToken() != nil {
		return nil, &problem{line: syntax.GetToken().Position.Line, cause: fmt.Errorf("bad YAML: %s", syntax.GetMessage())}
	} else if err != nil {
		return nil, wrong("", "bad YAML: %w", err)
	}
	var root ast.Node
	for _, doc := range file.Docs {
		switch {
		case doc.Body == nil || doc.Body.Type() == ast.DirectiveType:
		case root != nil:
			return nil, &problem{line: line(doc.Body), cause: errors.New("a file holds one scenario, and a second starts here")}
		default:
			root = doc.Body
		}
	}
	if root == nil {
		return nil, wrong("", "the file is empty; a scenario needs at least `name: ...`")
	}
	return root, nil
}

// checkShape keeps from the parser what would take it long: it is quadratic in
// the depth of a document and in the length of a mapping.
func checkShape(tokens token.Tokens) *problem {
	depth, chain, keys := 0, 0, 0
	for i, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			depth++
		case token.SequenceEndType, token.MappingEndType:
			depth = max(depth-1, 0)
		case token.MappingValueType:
			keys++
		}
		if t.Type == token.SequenceEntryType || t.Type == token.MappingKeyType || t.Type == token.TagType {
			chain++
		} else {
			chain = 0
		}
		switch {
		case depth+chain > maxDepth:
			return &problem{line: t.Position.Line, cause: fmt.Errorf("this is nested deeper than the limit of %d levels", maxDepth)}
		case keys > maxKeys || i > maxValues:
			return &problem{line: t.Position.Line, cause: fmt.Errorf("the limit is %d keys and %d tokens in a file", maxKeys, maxValues)}
		}
	}
	return nil
}

func line(node ast.Node) int {
	if t := node.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 1
}

// lineOf returns the line of path, or of the nearest key around it.
func (d *decoder) lineOf(path string) int {
	for d.lines[path] == 0 && path != "" {
		path = path[:max(strings.LastIndexAny(path, ".["), 0)]
	}
	return max(d.lines[path], 1)
}

// checkZeros refuses a zero that the file spells out where zero stands for a
// default, since it would silently mean something else.
func (d *decoder) checkZeros(s *Scenario) *problem {
	given := func(path string) bool { return d.lines[path] != 0 }
	resolved := s.Resolve()
	written := defaulted(s)
	for i, field := range defaulted(&resolved) {
		if given(field.path) && written[i].value.IsZero() && !field.value.IsZero() {
			return wrong(field.path, "this cannot be zero or empty here; leave it out for the default, %v", field.value)
		}
	}
	for _, kind := range limits.All() {
		if path := child("limits", kind.String()); given(path) && s.Limits.Get(kind) == 0 {
			return wrong(path, "this cannot be zero; leave it out for the default, %d", kind.Info().Default)
		}
	}
	for i := range s.Faults {
		if p := d.checkFaultZeros(&s.Faults[i], item("faults", i)); p != nil {
			return p
		}
	}
	for i := range s.Byzantine {
		if path := item("byzantine", i); !given(path+".node") || !given(path+".behavior") {
			return wrong(path, "this needs both node and behavior")
		}
	}
	for i := range s.Steer {
		if path := item("steer", i); !given(path+".node") || !given(path+".sees") {
			return wrong(path, "this needs round, node and sees")
		}
	}
	return nil
}

func (d *decoder) checkFaultZeros(f *nemesis.Fault, path string) *problem {
	given := func(key string) bool { return d.lines[child(path, key)] != 0 }
	switch {
	case f.Permanent() && (given("for") || given("for_rounds")):
		return wrong(child(path, "for"), "this cannot be zero; leave it out for a fault that never heals")
	case f.Times == 0 && given("times"):
		return wrong(child(path, "times"), "this cannot be zero")
	case len(f.From) == 0 && given("from"), len(f.To) == 0 && given("to"):
		return wrong(path, "from and to cannot be empty; leave one out for all validators")
	}
	return nil
}
