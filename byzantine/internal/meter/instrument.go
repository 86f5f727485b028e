package meter

import (
	"fmt"
	"math/big"
	"sync"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

// A guard is a builtin that Instrument puts into a script. No script can spell
// its name. These pass on their one argument; there is also one for each operator.
const (
	guardKey       = "$key"       // a value that will be hashed
	guardSpread    = "$spread"    // *args or **kwargs
	guardSlice     = "$slice"     // the result of x[i:j]
	guardCopy      = "$copy"      // the result of x[i:j:k], or of {...}
	guardAttribute = "$attribute" // the result of x.name
	guardCode      = "$code"      // any value; it pays for the code since the last such guard
)

func operatorGuard(op syntax.Token) string { return "$" + op.String() }

// The interpreter counts only calls and turns of loops, at stepsPerCall each, and
// not the code between them. So one expression in nodesPerGuard pays for that.
const (
	stepsPerCall  = 10
	nodesPerGuard = 64
)

// maxNesting bounds the recursion of the compiler, as in 1+1+1+...
const maxNesting = 2000

// Predeclared returns what an instrumented script needs: the guards, and the
// universe's builtins with their prices. The caller must not change it.
var Predeclared = sync.OnceValue(func() starlark.StringDict {
	names := starlark.StringDict{}
	for name, value := range starlark.Universe {
		if b, isBuiltin := value.(*starlark.Builtin); isBuiltin {
			names[name] = Wrap(b)
		}
	}
	guard := func(name string, run func(*starlark.Thread, starlark.Tuple) (starlark.Value, error)) {
		names[name] = starlark.NewBuiltin(name, func(thread *starlark.Thread, _ *starlark.Builtin, args starlark.Tuple, _ []starlark.Tuple) (starlark.Value, error) {
			thread.Steps -= stepsPerCall // the script did not ask for this call
			return run(thread, args)
		})
	}
	for name, price := range map[string]func(starlark.Value) (Price, error){
		guardKey: func(key starlark.Value) (Price, error) {
			size, err := fullSize(key)
			return reading(size), err
		},
		guardSpread: func(items starlark.Value) (Price, error) { return Making(2 * itemSize * length(items)), nil },
		guardCopy:   func(slice starlark.Value) (Price, error) { return Making(ownSize(slice)), nil },
		guardCode: func(starlark.Value) (Price, error) {
			return Price{Work: nodesPerGuard / 4, Bytes: nodesPerGuard * itemSize}, nil
		},
		guardSlice: func(slice starlark.Value) (Price, error) {
			if _, sharesMemory := text(slice); sharesMemory {
				return Price{}, nil
			}
			return Making(ownSize(slice)), nil
		},
	} {
		guard(name, func(thread *starlark.Thread, args starlark.Tuple) (starlark.Value, error) {
			p, err := price(args[0])
			if err != nil {
				return nil, err
			}
			return args[0], of(thread).Charge(p)
		})
	}
	guard(guardAttribute, func(_ *starlark.Thread, args starlark.Tuple) (starlark.Value, error) {
		return meterAttribute(args[0]), nil
	})
	for op := syntax.PLUS; op <= syntax.NOT_IN; op++ {
		guard(operatorGuard(op), func(thread *starlark.Thread, args starlark.Tuple) (starlark.Value, error) {
			return operate(of(thread), op, args[0], args[1])
		})
	}
	return names
})

// operate charges for x op y and returns it. For an assignment such as += it
// returns y, and leaves the rest to the interpreter.
func operate(m *Meter, op syntax.Token, x, y starlark.Value) (starlark.Value, error) {
	price, err := operatorPrice(op, x, y)
	if err == nil {
		err = m.Charge(price)
	}
	switch {
	case err != nil:
		return nil, err
	case op >= syntax.PLUS_EQ && op <= syntax.GTGT_EQ:
		return y, nil
	case isComparison(op):
		holds, err := starlark.Compare(op, x, y)
		return starlark.Bool(holds), err
	}
	return starlark.Binary(op, x, y)
}

// Instrument rewrites a parsed script so that it charges the meter of its thread.
// The script means the same as before, and its errors have the same positions.
func Instrument(file *syntax.File) error {
	var r rewriter
	file.Stmts = r.statements(file.Stmts)
	return r.err
}

type rewriter struct {
	temporaries, nesting, nodes int
	err                         error
}

func guarded(name string, at syntax.Position, args ...syntax.Expr) syntax.Expr {
	return &syntax.CallExpr{Fn: &syntax.Ident{NamePos: at, Name: name}, Lparen: at, Args: args, Rparen: at}
}

func (r *rewriter) statements(list []syntax.Stmt) (rewritten []syntax.Stmt) {
	for _, statement := range list {
		switch s := statement.(type) {
		case *syntax.AssignStmt:
			s.RHS = r.expression(s.RHS)
			if r.target(s.LHS); s.Op != syntax.EQ {
				rewritten = append(rewritten, r.augmented(s)...)
			}
		case *syntax.DefStmt:
			r.arguments(s.Params, false)
			s.Body = r.statements(s.Body)
		case *syntax.ExprStmt:
			s.X = r.expression(s.X)
		case *syntax.ForStmt:
			r.target(s.Vars)
			s.X, s.Body = r.expression(s.X), r.statements(s.Body)
		case *syntax.WhileStmt:
			s.Cond, s.Body = r.expression(s.Cond), r.statements(s.Body)
		case *syntax.IfStmt:
			s.Cond, s.True, s.False = r.expression(s.Cond), r.statements(s.True), r.statements(s.False)
		case *syntax.ReturnStmt:
			s.Result = r.expression(s.Result)
		}
		rewritten = append(rewritten, statement)
	}
	return rewritten
}

// augmented turns a[i] += y into t = a; u = i; t[u] += guard(t[u], y), so that a
// and i are still evaluated once. It returns the assignments to put before s.
func (r *rewriter) augmented(s *syntax.AssignStmt) (before []syntax.Stmt) {
	save := func(e *syntax.Expr) syntax.Expr {
		r.temporaries++
		temporary := func() syntax.Expr { return &syntax.Ident{NamePos: s.OpPos, Name: fmt.Sprintf("$%d", r.temporaries)} }
		before = append(before, &syntax.AssignStmt{OpPos: s.OpPos, Op: syntax.EQ, LHS: temporary(), RHS: *e})
		*e = temporary()
		return temporary()
	}
	var current syntax.Expr
	switch target := withoutParens(s.LHS).(type) {
	case *syntax.Ident:
		current = &syntax.Ident{NamePos: target.NamePos, Name: target.Name}
	case *syntax.IndexExpr:
		current = &syntax.IndexExpr{X: save(&target.X), Lbrack: target.Lbrack, Y: save(&target.Y), Rbrack: target.Rbrack}
	case *syntax.DotExpr:
		current = &syntax.DotExpr{X: save(&target.X), Dot: target.Dot, NamePos: target.NamePos, Name: target.Name}
	default:
		return nil // the resolver refuses it
	}
	s.RHS = guarded(operatorGuard(s.Op), s.OpPos, current, s.RHS)
	return before
}

func withoutParens(e syntax.Expr) syntax.Expr {
	for {
		parens, ok := e.(*syntax.ParenExpr)
		if !ok {
			return e
		}
		e = parens.X
	}
}

// target rewrites the expressions inside what is assigned to.
func (r *rewriter) target(e syntax.Expr) {
	var parts []syntax.Expr
	switch e := withoutParens(e).(type) {
	case *syntax.IndexExpr:
		r.operation(e)
	case *syntax.DotExpr:
		e.X = r.expression(e.X)
	case *syntax.TupleExpr:
		parts = e.List
	case *syntax.ListExpr:
		parts = e.List
	}
	for _, part := range parts {
		r.target(part)
	}
}

// arguments rewrites those of a call, or else the parameters of a function.
func (r *rewriter) arguments(list []syntax.Expr, ofCall bool) {
	for i, argument := range list {
		named, _ := argument.(*syntax.BinaryExpr)
		starred, _ := argument.(*syntax.UnaryExpr)
		switch {
		case named != nil && named.Op == syntax.EQ:
			named.Y = r.expression(named.Y)
		case !ofCall:
		case starred != nil && (starred.Op == syntax.STAR || starred.Op == syntax.STARSTAR):
			starred.X = guarded(guardSpread, starred.OpPos, r.expression(starred.X))
		default:
			list[i] = r.expression(argument)
		}
	}
}

func (r *rewriter) each(list []syntax.Expr) {
	for i, e := range list {
		list[i] = r.expression(e)
	}
}

func (r *rewriter) key(e syntax.Expr, at syntax.Position) syntax.Expr {
	return guarded(guardKey, at, r.expression(e))
}

func (r *rewriter) refuse(at syntax.Position, cause error) {
	if r.err == nil {
		r.err = fmt.Errorf("%s: %w", at, cause)
	}
}

// expression returns what replaces e, which may be nil.
func (r *rewriter) expression(e syntax.Expr) syntax.Expr {
	if e == nil {
		return nil
	}
	if r.nesting == maxNesting {
		r.refuse(syntax.End(e), fmt.Errorf("an expression is nested more than %d deep", maxNesting))
		return e
	}
	r.nesting++
	e = r.operation(e)
	r.nesting--
	if _, isEntry := e.(*syntax.DictEntry); !isEntry && r.err == nil {
		if r.nodes++; r.nodes%nodesPerGuard == 0 {
			return guarded(guardCode, syntax.Start(e), e)
		}
	}
	return e
}

func (r *rewriter) operation(expression syntax.Expr) syntax.Expr {
	switch e := expression.(type) {
	case *syntax.Literal:
		if n, isBig := e.Value.(*big.Int); isBig && n.BitLen() > maxIntBits {
			r.refuse(e.TokenPos, errInt)
		}
	case *syntax.BinaryExpr:
		if e.X, e.Y = r.expression(e.X), r.expression(e.Y); e.Op != syntax.AND && e.Op != syntax.OR {
			return guarded(operatorGuard(e.Op), e.OpPos, e.X, e.Y)
		}
	case *syntax.UnaryExpr:
		e.X = r.expression(e.X)
	case *syntax.ParenExpr:
		e.X = r.expression(e.X)
	case *syntax.CondExpr:
		e.Cond, e.True, e.False = r.expression(e.Cond), r.expression(e.True), r.expression(e.False)
	case *syntax.CallExpr:
		e.Fn = r.expression(e.Fn)
		r.arguments(e.Args, true)
	case *syntax.LambdaExpr:
		r.arguments(e.Params, false)
		e.Body = r.expression(e.Body)
	case *syntax.DotExpr:
		e.X = r.expression(e.X)
		return guarded(guardAttribute, e.Dot, e)
	case *syntax.IndexExpr:
		e.X, e.Y = r.expression(e.X), r.key(e.Y, e.Lbrack)
	case *syntax.SliceExpr:
		e.X, e.Lo, e.Hi, e.Step = r.expression(e.X), r.expression(e.Lo), r.expression(e.Hi), r.expression(e.Step)
		if e.Step != nil {
			return guarded(guardCopy, e.Lbrack, e)
		}
		return guarded(guardSlice, e.Lbrack, e)
	case *syntax.ListExpr:
		r.each(e.List)
	case *syntax.TupleExpr:
		r.each(e.List)
	case *syntax.DictExpr:
		r.each(e.List)
		return guarded(guardCopy, e.Lbrace, e)
	case *syntax.DictEntry:
		e.Key, e.Value = r.key(e.Key, e.Colon), r.expression(e.Value)
	case *syntax.Comprehension:
		r.comprehension(e)
	}
	return expression
}

func (r *rewriter) comprehension(e *syntax.Comprehension) {
	e.Body = r.expression(e.Body)
	for _, clause := range e.Clauses {
		switch clause := clause.(type) {
		case *syntax.ForClause:
			r.target(clause.Vars)
			clause.X = r.expression(clause.X)
		case *syntax.IfClause:
			clause.Cond = r.expression(clause.Cond)
		}
	}
}
