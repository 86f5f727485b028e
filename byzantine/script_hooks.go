package byzantine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

// hookParams is each hook's parameters.
var hookParams = map[string][]string{
	"propose": {"v", "draft"},
	"send":    {"v", "to", "block"},
	"accept":  {"v", "block"},
	"fetch":   {"v", "peer", "block"},
	"answer":  {"v", "to", "message"},
	"hear":    {"v", "ally", "text"},
}

var hookNames = slices.Sorted(maps.Keys(hookParams))

func hookSignature(name string) string {
	return fmt.Sprintf("%s(%s)", name, strings.Join(hookParams[name], ", "))
}

// outline is what the text of a script says about its hooks.
type outline struct {
	// mentions counts each name. A helper is mentioned again where it is used.
	mentions map[string]int
	// returnless is the top-level functions that have no return statement.
	returnless map[string]bool
}

func newOutline(tree *syntax.File) outline {
	o := outline{mentions: map[string]int{}, returnless: map[string]bool{}}
	syntax.Walk(tree, func(node syntax.Node) bool {
		switch node := node.(type) {
		case *syntax.Ident:
			o.mentions[node.Name]++
		case *syntax.DotExpr:
			o.mentions[node.Name.Name]-- // a field, and not the global of that name
		}
		return true
	})
	for _, statement := range tree.Stmts {
		if def, ok := statement.(*syntax.DefStmt); ok {
			o.returnless[def.Name.Name] = !hasReturn(def.Body...)
		}
	}
	return o
}

// hasReturn leaves out the functions that the statements define.
func hasReturn(statements ...syntax.Stmt) (found bool) {
	for _, statement := range statements {
		syntax.Walk(statement, func(node syntax.Node) bool {
			_, isReturn := node.(*syntax.ReturnStmt)
			_, isDef := node.(*syntax.DefStmt)
			found = found || isReturn
			return !isDef
		})
	}
	return found
}

func (o outline) findHooks(file string, globals starlark.StringDict) (map[string]*starlark.Function, error) {
	hooks := map[string]*starlark.Function{}
	for _, name := range hookNames {
		hook, isFunction := globals[name].(*starlark.Function)
		// Scripts older than the answer hook may use its name for something of their own.
		ownName := name == "answer" && (!isFunction || o.mentions[name] > 1)
		switch {
		case !globals.Has(name) || ownName:
			continue
		case !isFunction:
			return nil, fmt.Errorf("%s: %s is the name of a hook, so it must be a function", file, name)
		case hook.NumParams() != len(hookParams[name]):
			return nil, fmt.Errorf("%s: the hook must be %s", hook.Position(), hookSignature(name))
		case (name == "propose" || name == "fetch") && o.returnless[hook.Name()]:
			return nil, fmt.Errorf("%s: %s has no return statement: return a signed block, or None for none", hook.Position(), name)
		}
		hooks[name] = hook
	}
	if err := o.checkUnused(globals, hooks); err != nil {
		return nil, err
	}
	if len(hooks) == 0 {
		return nil, fmt.Errorf("%s defines no hook; the hooks are %s", file, strings.Join(hookNames, ", "))
	}
	return hooks, nil
}

// checkUnused names, in order, each function that nothing calls and that looks like a hook.
func (o outline) checkUnused(globals starlark.StringDict, hooks map[string]*starlark.Function) error {
	var unused []string
	for _, name := range globals.Keys() {
		_, isFunction := globals[name].(*starlark.Function)
		if isFunction && hooks[name] == nil && o.mentions[name] == 1 && !strings.HasPrefix(name, "_") {
			unused = append(unused, name)
		}
	}
	function := func(name string) *starlark.Function { return globals[name].(*starlark.Function) }
	slices.SortStableFunc(unused, func(a, b string) int { return cmp.Compare(function(a).Position().Line, function(b).Position().Line) })
	var mistakes []error
	for _, name := range unused {
		if meant := resembledHook(name, function(name), hooks); meant != "" {
			mistakes = append(mistakes, fmt.Errorf("%s: %s is no hook, and nothing calls it: did you mean %s? To keep it unused, call it _%[2]s",
				function(name).Position(), name, hookSignature(meant)))
		}
	}
	return errors.Join(mistakes...)
}

// resembledHook returns the missing hook that the unused function f looks like,
// by its name or else by its parameters, or "".
func resembledHook(name string, f *starlark.Function, defined map[string]*starlark.Function) string {
	const slips = 2 // letters wrong, missing or added; a swap counts as two
	name = strings.ToLower(name)
	params := make([]string, f.NumParams())
	for i := range params {
		params[i], _ = f.Param(i)
	}
	takesValidator := len(params) > 0 && params[0] == "v"
	isHandler := strings.HasPrefix(name, "on_") || strings.HasPrefix(name, "receive")
	var byParams string
	for _, hook := range hookNames {
		sameCount := len(params) == len(hookParams[hook])
		misspelled := levenshtein.ComputeDistance(strings.TrimPrefix(name, "on_"), hook) <= slips
		// Many a helper takes (v, block), so that alone says nothing.
		sameParams := slices.Equal(params, hookParams[hook]) && (hook != "accept" || isHandler)
		switch {
		case defined[hook] != nil:
		case misspelled && (sameCount || takesValidator), strings.Contains(name, hook) && sameCount:
			return hook
		case sameParams:
			byParams = hook
		}
	}
	return byParams
}
