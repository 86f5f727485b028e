package byzantine

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	resolver "go.starlark.net/resolve"
	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/finwhale-bft/finwhale/byzantine/internal/meter"
)

const (
	maxScript = 256 << 10 // bytes
	maxSteps  = 1_000_000 // in one call of a hook
	maxPrint  = 1 << 10   // bytes of one print or error
)

//go:embed scripts/*.star
var scripts embed.FS

var loadCatalog = sync.OnceFunc(func() {
	files, _ := fs.Glob(scripts, "scripts/*.star")
	for _, file := range files {
		source, _ := scripts.ReadFile(file)
		d, err := compile(path.Base(file), string(source), false)
		if err != nil {
			panic(err)
		}
		d.Name, d.BuiltIn = strings.TrimSuffix(d.Name, ".star"), true
		register(d)
	}
})

// compiled keeps the last few scripts, since a search runs each thousands of times.
var compiled = struct {
	sync.Mutex
	bySource map[[2]string]definition
}{bySource: map[[2]string]definition{}}

func scriptDefinition(file, source string) (d definition, err error) {
	compiled.Lock()
	defer compiled.Unlock()
	key := [2]string{file, source}
	d, ok := compiled.bySource[key]
	if !ok {
		if d, err = compile(file, source, true); err != nil {
			return d, err
		}
		if len(compiled.bySource) == 64 {
			clear(compiled.bySource)
		}
		compiled.bySource[key] = d
	}
	return d, nil
}

// compile runs a script's top level. Its globals are frozen afterwards, so all
// validators can share them. The catalog's scripts are not metered, which is faster.
func compile(file, source string, metered bool) (definition, error) {
	if len(source) > maxScript {
		return definition{}, fmt.Errorf("%s has %d bytes, and the limit is %d", file, len(source), maxScript)
	}
	options := &syntax.FileOptions{Set: true, While: true, TopLevelControl: true}
	tree, err := options.Parse(file, source, 0)
	if err != nil {
		return definition{}, err
	}
	d := definition{Info: Info{Name: file, Doc: docstring(tree), Language: "starlark"}}
	outline := newOutline(tree)
	predeclared := starlark.StringDict{"param": starlark.NewBuiltin("param", d.declare)}
	outline.markEnds(tree, predeclared)
	if metered {
		maps.Copy(predeclared, meter.Predeclared())
		if err := meter.Instrument(tree); err != nil {
			return d, err
		}
	}
	program, err := starlark.FileProgram(tree, predeclared.Has)
	if err != nil {
		return d, err
	}
	thread := newThread(func(string) {})
	thread.SetLocal(topLevel, true)
	limits := meter.Attach(thread)
	globals, err := program.Init(thread, predeclared)
	if err != nil {
		return d, locate(syntax.Start(tree), err)
	}
	for _, global := range tree.Module.(*resolver.Module).Globals {
		if value := globals[global.First.Name]; value != nil {
			if err := limits.Freeze(value); err != nil {
				return d, fmt.Errorf("%s: %w", global.First.NamePos, err)
			}
		}
	}
	hooks, err := outline.findHooks(file, globals)
	d.build = func(p Params) Behavior { return &script{hooks: hooks, params: p} }
	return d, err
}

func docstring(tree *syntax.File) string {
	if len(tree.Stmts) > 0 {
		if statement, ok := tree.Stmts[0].(*syntax.ExprStmt); ok {
			if literal, ok := statement.X.(*syntax.Literal); ok && literal.Token == syntax.STRING {
				return strings.Join(strings.Fields(literal.Value.(string)), " ")
			}
		}
	}
	return ""
}

func newThread(output func(string)) *starlark.Thread {
	thread := &starlark.Thread{
		Print: func(_ *starlark.Thread, text string) { output(text) },
		Load: func(*starlark.Thread, string) (starlark.StringDict, error) {
			return nil, errors.New("a behavior is one file, and cannot load another")
		},
		OnMaxSteps: func(t *starlark.Thread) { t.Cancel(fmt.Sprintf("over the limit of %d steps", maxSteps)) },
	}
	thread.SetMaxExecutionSteps(maxSteps)
	return thread
}

// locate puts the file and line of the innermost script frame before an error,
// or else the given ones.
func locate(otherwise syntax.Position, err error) error {
	var failure *starlark.EvalError
	if errors.As(err, &failure) {
		for _, frame := range slices.Backward(failure.CallStack) {
			if frame.Pos.Line > 0 {
				return fmt.Errorf("%s: in %s: %s", frame.Pos, frame.Name, clip(failure.Msg))
			}
		}
	}
	return fmt.Errorf("%s: %s", otherwise, clip(err.Error()))
}
