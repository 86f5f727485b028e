package byzantine

import (
	"errors"
	"fmt"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/finwhale-bft/finwhale/node/block"
)

// A propose hook that runs off its end returns None, which means "ask me again".
// That is either a way to wait or a forgotten return, and the second must not pass
// for an attack. This file tells them apart.

// endOfPropose is what propose returns in place of that None.
type endOfPropose struct {
	at syntax.Position
	// afterTest says that it ended by not entering an if or by leaving a loop, as in
	// "if ready: return block".
	afterTest bool
}

func (endOfPropose) String() string        { return "None" }
func (endOfPropose) Type() string          { return "NoneType" }
func (endOfPropose) Freeze()               {}
func (endOfPropose) Truth() starlark.Bool  { return false }
func (endOfPropose) Hash() (uint32, error) { return 0, errors.New("unhashable") }

// markEnds makes the propose hook return an endOfPropose wherever it would run off
// its end, and adds those values to predeclared.
func (o outline) markEnds(tree *syntax.File, predeclared starlark.StringDict) {
	var mark func(body []syntax.Stmt) []syntax.Stmt
	mark = func(body []syntax.Stmt) []syntax.Stmt {
		last := body[len(body)-1]
		end := endOfPropose{at: syntax.Start(last)}
		switch last := last.(type) {
		case *syntax.ReturnStmt:
			return body
		case *syntax.IfStmt:
			if last.True = mark(last.True); last.False != nil {
				last.False = mark(last.False)
			}
			end.afterTest = true
		case *syntax.ForStmt, *syntax.WhileStmt:
			end.afterTest = hasReturn(last)
		}
		name := fmt.Sprintf("$end%d", len(predeclared))
		predeclared[name] = end
		return append(body, &syntax.ReturnStmt{Return: end.at, Result: &syntax.Ident{NamePos: end.at, Name: name}})
	}
	for _, statement := range tree.Stmts {
		// If the script calls propose by itself, it must get None.
		if def, ok := statement.(*syntax.DefStmt); ok && def.Name.Name == "propose" && o.mentions["propose"] == 1 {
			def.Body = mark(def.Body)
		}
	}
}

// maxDropped is how many calls in a row may sign the block that is due and drop it.
const maxDropped = 3

// proposals follows the calls of a script's propose hook.
type proposals struct {
	// Of the present call.
	round    int
	signed   *block.Block // the last of its own blocks for that round
	setTimer bool

	dropped     int
	hasReturned bool // a block, ever
	waited      bool // by running off the end, before that
}

func (p *proposals) begin(round int) { p.round, p.signed, p.setTimer = round, nil, false }

func (p *proposals) sawSigned(v *Validator, b *block.Block) {
	if b.Author == v.Self && b.Round == p.round {
		p.signed = b
	}
}

// ranOff returns an error if the return was plainly forgotten. Otherwise the
// call counts as a stall only once the hook has shown that it can return a block.
func (p *proposals) ranOff(v *Validator, end endOfPropose) error {
	if !p.hasReturned {
		p.waited, v.stalled = true, p.round
	}
	if end.afterTest || p.setTimer || p.signed == nil || !v.Valid(p.signed) {
		p.dropped = 0
		return nil
	}
	if p.dropped++; p.dropped < maxDropped {
		return nil
	}
	return fmt.Errorf("%s: propose signs its block of round %d and ends here without a return: return the block, or None to wait", end.at, p.round)
}

func (p *proposals) returned(v *Validator) {
	if p.waited {
		v.recordStall(p.round)
	}
	p.hasReturned, p.waited, p.dropped = true, false, 0
}
