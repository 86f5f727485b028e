package suites_test

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
)

const module = "github.com/finwhale-bft/finwhale/"

// mayImport lists what each top folder may import besides itself.
var mayImport = map[string][]string{
	"history":   {},
	"node":      {"history"},
	"checker":   {"history"},
	"byzantine": {"history", "node"},
	"nemesis":   {"history", "node"},
	"workloads": {"history", "node"},
	"harness":   {"history", "node", "checker", "byzantine", "nemesis", "workloads"},
	"cmd":       {"history", "node", "checker", "byzantine", "nemesis", "workloads", "harness"},
	"suites":    {"history", "node", "checker", "byzantine", "nemesis", "workloads", "harness"},
}

// mayNotImport lists the arrows inside a top folder that must not be reversed.
// Each name also stands for the packages below it.
var mayNotImport = map[string][]string{
	// The view states facts and judges nothing. The checks know no file format.
	"checker/internal/view":    {"checker/internal/checks", "checker/internal/measure", "checker/result"},
	"checker/internal/checks":  {"checker/internal/measure", "checker/result"},
	"checker/internal/measure": {"checker/internal/checks"},
	// The synchronizer gets blocks, and leaves the paper's rules to the core.
	"node/internal/synchronizer": {"node/core", "node/internal/commit"},
}

// within reports whether path is one of the folders, or lies below one.
func within(path string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return strings.HasPrefix(path+"/", folder+"/") })
}

// pure lists the packages that the simulator must be able to repeat exactly.
var pure = []string{
	"node/core", "node/internal/synchronizer", "node/internal/dag", "node/internal/commit",
	"node/committee", "node/limits", "node/pacing", "node/internal/work", "node/memstore", "nemesis/steer",
}

type goPackage struct {
	ImportPath, Dir, Doc string
	Imports, GoFiles     []string
}

func packages(ctx SpecContext) (all []goPackage) {
	output, err := exec.CommandContext(ctx, "go", "list", "-json=ImportPath,Dir,Doc,Imports,GoFiles", module+"...").Output()
	Expect(err).NotTo(HaveOccurred())
	for decoder := json.NewDecoder(strings.NewReader(string(output))); decoder.More(); {
		var p goPackage
		Expect(decoder.Decode(&p)).To(Succeed())
		p.ImportPath = strings.TrimPrefix(p.ImportPath, module)
		all = append(all, p)
	}
	Expect(all).NotTo(BeEmpty())
	return all
}

var _ = Describe("the source", Label("sim", "source"), func() {
	It("imports one way, and says what each package is for", func(ctx SpecContext) {
		all := packages(ctx)
		for importer := range mayNotImport {
			Expect(all).To(ContainElement(HaveField("ImportPath", importer)))
		}
		for _, p := range all {
			top, _, _ := strings.Cut(p.ImportPath, "/")
			Expect(mayImport).To(HaveKey(top))
			Expect(p.Doc != "" || len(p.GoFiles) == 0).To(BeTrue(), "%s has no doc comment", p.ImportPath)
			for _, imported := range p.Imports {
				ours, isOurs := strings.CutPrefix(imported, module)
				if !isOurs {
					continue
				}
				Expect(within(ours, top) || within(ours, mayImport[top]...)).To(BeTrue(), "%s imports %s", p.ImportPath, ours)
				for importer, forbidden := range mayNotImport {
					Expect(within(p.ImportPath, importer) && within(ours, forbidden...)).To(BeFalse(), "%s imports %s", p.ImportPath, ours)
				}
			}
		}
	})

	It("keeps goroutines, clocks, I/O and randomness out of the core", func(ctx SpecContext) {
		checked := slices.DeleteFunc(packages(ctx), func(p goPackage) bool { return !slices.Contains(pure, p.ImportPath) })
		Expect(checked).To(HaveLen(len(pure)))
		for _, p := range checked {
			Expect(p.Imports).NotTo(ContainElement(MatchRegexp(`^(os|net|io|maps|context|syscall)\b|rand`)), p.ImportPath)
			for _, name := range p.GoFiles {
				file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, 0)
				Expect(err).NotTo(HaveOccurred())
				for node := range ast.Preorder(file) {
					Expect(node).NotTo(BeAssignableToTypeOf(&ast.GoStmt{}), name)
					if call, ok := node.(*ast.SelectorExpr); ok {
						if from, ok := call.X.(*ast.Ident); ok && from.Name == "time" {
							Expect(call.Sel.Name).To(BeElementOf("Duration", "Millisecond"), name)
						}
					}
				}
			}
		}
	})

	It("has every function and test that the table of rules names", func() {
		read := func(pattern string) (text string) {
			files, _ := filepath.Glob(pattern)
			for _, file := range files {
				data, err := os.ReadFile(file)
				Expect(err).NotTo(HaveOccurred())
				text += string(data)
			}
			return text
		}
		page, cases := read("../docs/protocol.md"), read("../testdata/decisions.jsonl")
		names := regexp.MustCompile("`(?:(block|dag|commit|core|synchronizer)\\.(\\w+)|(Test\\w+)|((?:validity|rule|catches|tie)/[\\w-]+))`").FindAllStringSubmatch(page, -1)
		Expect(names).NotTo(BeEmpty())
		for _, name := range names {
			source := read("../node/"+name[1]+"/*.go") + read("../node/internal/"+name[1]+"/*.go")
			found := name[2] != "" && strings.Contains(source, ") "+name[2]+"(") ||
				name[3] != "" && strings.Contains(read("../node/core/*_test.go"), "func "+name[3]+"(") ||
				name[4] != "" && strings.Contains(cases, `"name":"`+name[4])
			Expect(found).To(BeTrue(), "%s does not exist", name[0])
		}
	})
})
