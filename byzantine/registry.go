package byzantine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// Info describes a behavior.
type Info struct {
	Name     string  `json:"name"`
	Doc      string  `json:"doc"`
	Language string  `json:"language"` // "go" or "starlark"; Register sets it
	Params   []Param `json:"params"`
	// BuiltIn is false for a script of the user's, and for what Register added.
	BuiltIn bool `json:"built_in"`
}

// Param describes a parameter. Its default gives its kind.
type Param struct {
	Name    string `json:"name"`
	Doc     string `json:"doc"`
	Default Value  `json:"default"`
	// Choices, if set, are the strings allowed.
	Choices []string `json:"choices,omitempty"`
	// Validators says that the numbers must be members of the committee.
	Validators bool `json:"validators,omitempty"`
	// Max, if set, is the largest number allowed. None may be negative.
	Max int `json:"max,omitempty"`
	// Min is the least number allowed. A search draws from Min to Max.
	Min int `json:"min,omitempty"`
}

// Params is a value for each declared parameter.
type Params map[string]Value

type definition struct {
	Info
	build func(Params) Behavior
}

var registry = struct {
	sync.Mutex
	byName map[string]definition
}{byName: map[string]definition{}}

// Register adds a behavior that scenarios can name. Call it before cli.Main, in
// the program that is both harness and validator. It panics on a name in use.
func Register(info Info, build func(Params) Behavior) {
	info.Language, info.BuiltIn = "go", false
	register(definition{Info: info, build: build})
}

func registerBuiltIn(info Info, build func(Params) Behavior) {
	info.Language, info.BuiltIn = "go", true
	register(definition{Info: info, build: build})
}

func register(d definition) {
	registry.Lock()
	defer registry.Unlock()
	if _, taken := registry.byName[d.Name]; taken || d.Name == "" || isScript(d.Name) {
		panic(fmt.Sprintf("byzantine: the name %q is taken or not allowed", d.Name))
	}
	d.Params = append([]Param{}, d.Params...)
	registry.byName[d.Name] = d
}

// List returns the behaviors by name.
func List() []Info {
	loadCatalog()
	registry.Lock()
	defer registry.Unlock()
	var infos []Info
	for _, name := range slices.Sorted(maps.Keys(registry.byName)) {
		infos = append(infos, registry.byName[name].Info)
	}
	return infos
}

// Describe returns the description of spec's behavior, which may be a script.
func Describe(spec Spec) (Info, error) {
	d, err := lookup(spec)
	if err != nil {
		return Info{}, err
	}
	return d.Info, nil
}

// Check says what is wrong with spec, if anything, without running a hook.
func Check(spec Spec, c committee.Committee) error {
	_, _, err := resolve(spec, c)
	return err
}

func isScript(name string) bool { return strings.HasSuffix(name, ".star") }

func lookup(spec Spec) (definition, error) {
	if isScript(spec.Behavior) {
		return scriptDefinition(spec.Behavior, spec.Source)
	}
	loadCatalog()
	registry.Lock()
	defer registry.Unlock()
	d, ok := registry.byName[spec.Behavior]
	if !ok {
		return d, fmt.Errorf("unknown behavior %q: name a .star file, or one of %s",
			spec.Behavior, strings.Join(slices.Sorted(maps.Keys(registry.byName)), ", "))
	}
	return d, nil
}

func resolve(spec Spec, c committee.Committee) (definition, Params, error) {
	d, err := lookup(spec)
	if err != nil {
		return d, nil, err
	}
	params := make(Params, len(d.Params))
	var names []string
	for _, p := range d.Params {
		value := spec.value(p)
		if err := p.check(value, c); err != nil {
			return d, nil, fmt.Errorf("parameter %q of %s: %w", p.Name, spec.Behavior, err)
		}
		params[p.Name], names = value, append(names, p.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Params)) {
		if _, known := params[name]; !known {
			return d, nil, fmt.Errorf("%s has no parameter %q; it has %s", spec.Behavior, name, cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	return d, params, nil
}

func (p Param) check(v Value, c committee.Committee) error {
	if v.Kind != p.Default.Kind {
		return fmt.Errorf("it takes type %s, not %s", p.Default.Kind, v.Kind)
	}
	if p.Choices != nil && !slices.Contains(p.Choices, v.Text) {
		return fmt.Errorf("%q is not one of %s", v.Text, strings.Join(p.Choices, ", "))
	}
	numbers := v.List
	if v.Kind == KindInt {
		numbers = []int{v.Int}
	}
	for _, n := range numbers {
		switch {
		case p.Validators && (n < 0 || n >= c.Size()):
			return fmt.Errorf("there is no validator %d: they are 0 to %d", n, c.Size()-1)
		case n < 0:
			return fmt.Errorf("%d is negative", n)
		case n < p.Min:
			return fmt.Errorf("%d is under the least value, %d", n, p.Min)
		case p.Max > 0 && n > p.Max:
			return fmt.Errorf("%d is over the limit of %d", n, p.Max)
		}
	}
	return nil
}
