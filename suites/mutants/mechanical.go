package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A mechanical mutant is a bug that a program made: one comparison flipped, one
// constant moved or one statement dropped, at a place that nobody chose.

// drawMechanical returns count mutants of the validator, a third of each kind.
// Those that do not compile are passed over.
func drawMechanical(ctx context.Context, root string, seed uint64, count int) ([]bug, error) {
	files, err := validatorFiles(ctx, root)
	if err != nil {
		return nil, err
	}
	var byKind [numKinds][]mutation
	for _, file := range files {
		source, err := os.ReadFile(filepath.Join(root, file))
		if err != nil {
			return nil, err
		}
		found, err := mutations(file, string(source))
		if err != nil {
			return nil, err
		}
		for _, m := range found {
			m.rank = m.hash(seed)
			byKind[m.kind] = append(byKind[m.kind], m)
		}
	}
	for _, list := range byKind {
		slices.SortStableFunc(list, func(a, b mutation) int { return cmp.Compare(a.rank, b.rank) })
	}

	scratch, err := os.MkdirTemp("", "finwhale-mechanical-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	var bugs []bug
	for len(bugs) < count && ctx.Err() == nil {
		left := &byKind[len(bugs)%int(numKinds)]
		if len(*left) == 0 {
			return nil, fmt.Errorf("node/ has room for only %d mechanical mutants", len(bugs))
		}
		m := (*left)[0]
		*left = (*left)[1:]
		if b := m.bug(len(bugs) + 1); b.build(ctx, root, scratch, "./"+filepath.Dir(m.file)) == nil {
			bugs = append(bugs, b)
		}
	}
	return bugs, ctx.Err()
}

// validatorFiles lists the source of a running validator, relative to root. That
// leaves out what only its clients or the simulator use.
func validatorFiles(ctx context.Context, root string) (files []string, err error) {
	cmd := exec.CommandContext(ctx, "go", "list", "-deps", "-f", `{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`, "./node")
	cmd.Dir = root
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("listing the files of node/: %w", err)
	}
	for line := range strings.Lines(string(output)) {
		if file, err := filepath.Rel(root, strings.TrimSpace(line)); err == nil && strings.HasPrefix(file, "node/") {
			files = append(files, file)
		}
	}
	return files, nil
}

type mutationKind int

const (
	flipComparison mutationKind = iota
	moveConstant
	dropStatement
	numKinds
)

// mutation replaces source[from:to] with text.
type mutation struct {
	kind         mutationKind
	file, source string
	line         int
	from, to     int
	text         string
	rank         uint64
}

// flipped gives each comparison its nearest wrong one: the other side of the boundary,
// or the opposite.
var flipped = map[token.Token]token.Token{
	token.LSS: token.LEQ, token.LEQ: token.LSS, token.GTR: token.GEQ, token.GEQ: token.GTR,
	token.EQL: token.NEQ, token.NEQ: token.EQL,
}

// mutations lists every mutation of one file.
func mutations(file, source string) (found []mutation, err error) {
	positions := token.NewFileSet()
	tree, err := parser.ParseFile(positions, file, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	add := func(kind mutationKind, from, to token.Pos, text string) {
		start := positions.Position(from)
		found = append(found, mutation{
			kind: kind, file: file, source: source, line: start.Line, from: start.Offset, to: positions.Position(to).Offset, text: text,
		})
	}
	drop := func(statements []ast.Stmt) {
		for _, s := range statements {
			if canBeDropped(s) {
				add(dropStatement, s.Pos(), s.End(), "")
			}
		}
	}
	for node := range ast.Preorder(tree) {
		switch node := node.(type) {
		case *ast.BinaryExpr:
			if other, ok := flipped[node.Op]; ok {
				add(flipComparison, node.OpPos, node.OpPos+token.Pos(len(node.Op.String())), other.String())
			}
		case *ast.BasicLit:
			if value, err := strconv.ParseInt(node.Value, 0, 32); node.Kind == token.INT && err == nil {
				add(moveConstant, node.Pos(), node.End(), strconv.FormatInt(value+1, 10))
			}
		case *ast.BlockStmt:
			drop(node.List)
		case *ast.CaseClause:
			drop(node.Body)
		case *ast.CommClause:
			drop(node.Body)
		}
	}
	return found, nil
}

// canBeDropped reports whether s is a simple statement that declares nothing.
func canBeDropped(s ast.Stmt) bool {
	switch s := s.(type) {
	case *ast.AssignStmt:
		return s.Tok != token.DEFINE
	case *ast.ExprStmt, *ast.IncDecStmt, *ast.SendStmt, *ast.BranchStmt, *ast.DeferStmt, *ast.GoStmt:
		return true
	}
	return false
}

// lines returns the lines that m touches, before and after it.
func (m mutation) lines() (before, after string) {
	start := strings.LastIndexByte(m.source[:m.from], '\n') + 1
	rest, _, _ := strings.Cut(m.source[m.to:], "\n")
	before = m.source[start:m.to] + rest
	after = m.source[start:m.from] + m.text + rest
	return strings.Join(strings.Fields(before), " "), strings.Join(strings.Fields(after), " ")
}

// hash ranks m by its text and not by its place, so that a seed draws mostly the same
// mutants after the validator was edited elsewhere.
func (m mutation) hash(seed uint64) uint64 {
	before, after := m.lines()
	sum := sha256.Sum256(fmt.Appendf(nil, "%d\n%s\n%s\n%s", seed, m.file, before, after))
	return binary.BigEndian.Uint64(sum[:])
}

func (m mutation) bug(number int) bug {
	before, after := m.lines()
	change := fmt.Sprintf("`%s` becomes `%s`", before, after)
	if after == "" {
		change = fmt.Sprintf("`%s` is dropped", before)
	}
	return bug{
		Name:  fmt.Sprintf("mechanical-%d", number),
		Doc:   fmt.Sprintf("%s:%d: %s", m.file, m.line, change),
		Edits: []edit{{File: m.file, Old: m.source, New: m.source[:m.from] + m.text + m.source[m.to:]}},

		unsimulated: slices.Contains(unsimulatedPackages, filepath.Dir(m.file)),
	}
}

// unsimulatedPackages are those that the simulator has models of.
var unsimulatedPackages = []string{"node", "node/client", "node/internal/api", "node/internal/room", "node/internal/store", "node/internal/transport"}
