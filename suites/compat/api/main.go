// Command api lists the changes between two source trees of a module that would
// break a program written against the first. It is apidiff, taught that a type
// may move to a new package if an alias stays behind.
//
//	go run . RELEASED_DIR PRESENT_DIR
//
// It is a module of its own, so that the product does not depend on apidiff.
package main

import (
	"errors"
	"fmt"
	"go/types"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: api RELEASED_DIR PRESENT_DIR")
		os.Exit(2)
	}
	found, err := breaks(os.Args[1], os.Args[2])
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(4)
	}
	if len(found) > 0 {
		fmt.Fprintf(os.Stderr, "These changes break programs written against the release:\n  %s\n", strings.Join(found, "\n  "))
		os.Exit(1)
	}
}

// module holds the packages that another module can import, by their path.
type module map[string]*types.Package

func load(dir string) (module, error) {
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedTypes}, "./...")
	if err != nil {
		return nil, err
	}
	if len(loaded) == 0 || packages.PrintErrors(loaded) > 0 {
		return nil, errors.New(dir + " holds no module that compiles")
	}
	m := module{}
	for _, p := range loaded {
		if p.Name != "main" && !slices.Contains(strings.Split(p.PkgPath, "/"), "internal") {
			m[p.PkgPath] = p.Types
		}
	}
	return m, nil
}

func breaks(releasedDir, presentDir string) ([]string, error) {
	released, err := load(releasedDir)
	if err != nil {
		return nil, err
	}
	present, err := load(presentDir)
	if err != nil {
		return nil, err
	}

	// apidiff takes types of different packages for different types. So a new
	// package that took types over is given the path of the one that they left.
	moves := findMoves(released, present)
	for _, m := range moves {
		setPath(m.to, m.from.Path())
	}

	var found []string
	for _, path := range slices.Sorted(maps.Keys(released)) {
		if present[path] == nil {
			found = append(found, path+": removed")
			continue
		}
		for _, change := range incompatible(released[path], present[path]) {
			found = append(found, path+": "+change)
		}
	}
	// That compared a moved type by its name alone. This compares what is in it.
	for _, m := range moves {
		for _, change := range incompatible(m.from, m.to) {
			if subject.FindString(change) == m.name {
				found = append(found, m.from.Path()+": "+change)
			}
		}
	}
	return found, nil
}

// subject finds the type that a change is about: T in "T.Field: removed" and in "(*T).Method: removed".
var subject = regexp.MustCompile(`\w+`)

// move is a released type that is now an alias for its namesake in a new package.
type move struct {
	name     string
	from, to *types.Package
}

func findMoves(released, present module) []move {
	var moves []move
	for _, path := range slices.Sorted(maps.Keys(released)) {
		if present[path] == nil {
			continue
		}
		for _, name := range released[path].Scope().Names() {
			alias, ok := present[path].Scope().Lookup(name).(*types.TypeName)
			if !ok || !alias.IsAlias() || !alias.Exported() {
				continue
			}
			before, ok := released[path].Scope().Lookup(name).(*types.TypeName)
			if !ok || before.IsAlias() {
				continue
			}
			target, ok := types.Unalias(alias.Type()).(*types.Named)
			if ok && target.Obj().Name() == name && released[target.Obj().Pkg().Path()] == nil {
				moves = append(moves, move{name, released[path], target.Obj().Pkg()})
			}
		}
	}
	return moves
}

// setPath changes the import path of p in place, since its types point to it.
func setPath(p *types.Package, path string) {
	renamed := types.NewPackage(path, p.Name())
	for _, name := range p.Scope().Names() {
		renamed.Scope().Insert(p.Scope().Lookup(name))
	}
	*p = *renamed
}

func incompatible(before, after *types.Package) []string {
	var messages []string
	for _, change := range apidiff.Changes(before, after).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}
