package byzantine

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

const (
	maxScript = 256 << 10 // bytes
	maxSteps  = 1_000_000 // in one call of a hook
	maxPrint  = 1 << 10   // bytes of one print
)

//go:embed scripts/*.star
var scripts embed.FS

var loadCatalog = sync.OnceFunc(func() {
	files, _ := fs.Glob(scripts, "scripts/*.star")
	for _, file := range files {
		source, _ := scripts.ReadFile(file)
		d, err := compile(path.Base(file), string(source))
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
		if d, err = compile(file, source); err != nil {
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
// validators can share them.
func compile(file, source string) (definition, error) {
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
	program, err := starlark.FileProgram(tree, predeclared.Has)
	if err != nil {
		return d, err
	}
	thread := newThread(func(string) {})
	thread.SetLocal(topLevel, true)
	globals, err := program.Init(thread, predeclared)
	if err != nil {
		return d, locate(err)
	}
	globals.Freeze()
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

// locate puts the file and line of the innermost script frame before an error.
func locate(err error) error {
	var failure *starlark.EvalError
	if errors.As(err, &failure) {
		for _, frame := range slices.Backward(failure.CallStack) {
			if frame.Pos.Line > 0 {
				return fmt.Errorf("%s: in %s: %s", frame.Pos, frame.Name, failure.Msg)
			}
		}
	}
	return err
}

// script is a Behavior whose hooks are Starlark functions.
type script struct {
	hooks  map[string]*starlark.Function
	params Params
	self   *scriptValidator
}

func (s *script) call(v *Validator, f starlark.Callable, args ...starlark.Value) starlark.Value {
	thread := newThread(func(text string) {
		v.journal.add(history.Print, "", nil, func() string { return strings.ToValidUTF8(text[:min(len(text), maxPrint)], "") })
	})
	result, err := starlark.Call(thread, f, args, nil)
	if err != nil {
		panic(locate(err))
	}
	return result
}

// hook calls the named hook, or returns nil if the script has none.
func (s *script) hook(v *Validator, name string, args ...starlark.Value) starlark.Value {
	f := s.hooks[name]
	if f == nil {
		return nil
	}
	if s.self == nil {
		s.self = newScriptValidator(s, v)
	}
	return s.call(v, f, append([]starlark.Value{s.self}, args...)...)
}

func (s *script) fail(hook string, err error) {
	panic(fmt.Errorf("%s: %w", s.hooks[hook].Position(), err))
}

func (s *script) blockResult(hook string, result starlark.Value) *block.Block {
	b, ok := result.(scriptBlock)
	if result != starlark.None && (!ok || b.signed == nil) {
		s.fail(hook, fmt.Errorf("%s must return a signed block or None, not a %s", hook, result.Type()))
	}
	return b.signed
}

func (s *script) Propose(v *Validator, draft block.Draft) *block.Block {
	result := s.hook(v, "propose", scriptBlock{v: v, draft: &draft})
	if result == nil {
		return v.Sign(draft)
	}
	b := s.blockResult("propose", result)
	if b != nil {
		if err := v.checkProposal(draft, b); err != nil {
			s.fail("propose", err)
		}
	}
	return b
}

func (s *script) Send(v *Validator, to int, b *block.Block) bool {
	return s.allows(v, "send", to, blockValue(v, b))
}

func (s *script) Answer(v *Validator, to int, m wire.Message) bool {
	return s.hooks["answer"] == nil || s.allows(v, "answer", to, answerValue(v, m))
}

// allows asks a hook whether something may go to a peer.
func (s *script) allows(v *Validator, hook string, to int, what starlark.Value) bool {
	result := s.hook(v, hook, starlark.MakeInt(to), what)
	if _, ok := result.(starlark.Bool); result != nil && !ok {
		s.fail(hook, fmt.Errorf("%s must return True or False, not a %s", hook, result.Type()))
	}
	return result != starlark.False
}

func (s *script) Accept(v *Validator, b *block.Block) { s.hook(v, "accept", blockValue(v, b)) }

func (s *script) Fetch(v *Validator, peer int, _ block.Ref, held *block.Block) *block.Block {
	if held == nil || s.hooks["fetch"] == nil {
		return held
	}
	return s.blockResult("fetch", s.hook(v, "fetch", starlark.MakeInt(peer), blockValue(v, held)))
}

func (s *script) Hear(v *Validator, ally int, text string) {
	s.hook(v, "hear", starlark.MakeInt(ally), starlark.String(text))
}
