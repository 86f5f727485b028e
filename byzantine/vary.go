package byzantine

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// Draw returns spec with random values for some of the parameters that it leaves
// open. The others keep their defaults, so that runs differ in which moves they
// make at all. A spec that Describe refuses is returned as it is.
func Draw(r *rand.Rand, spec Spec, c committee.Committee) Spec {
	info, _ := Describe(spec)
	share := 0.25 + r.Float64()/2
	for _, p := range info.Params {
		if _, set := spec.Params[p.Name]; !set && r.Float64() < share {
			spec = spec.with(p, p.draw(r, c))
		}
	}
	return spec
}

// Vary returns spec with one or two parameters changed within their ranges.
func Vary(r *rand.Rand, spec Spec, c committee.Committee) Spec {
	info, _ := Describe(spec)
	if len(info.Params) == 0 {
		return spec
	}
	for range 1 + r.IntN(2) {
		p := info.Params[r.IntN(len(info.Params))]
		value := spec.value(p)
		isSize := value.Kind == KindInt && !p.Validators && value.Int > 0
		switch move := r.IntN(8); {
		case move == 0:
			value = p.Default
		case move <= 3 && isSize:
			value.Int = min(2*min(value.Int, math.MaxInt/2), max(p.most(), value.Int))
		case move == 4 && isSize:
			value.Int = max(value.Int/2, p.Min)
		default:
			value = p.draw(r, c)
		}
		spec = spec.with(p, value)
	}
	return spec
}

// Simpler returns the specs that are one step nearer to the defaults than spec,
// the largest steps first. Taking such steps always comes to an end.
func Simpler(spec Spec) []Spec {
	info, _ := Describe(spec)
	var resets, smaller []Spec
	for _, p := range info.Params {
		value := spec.value(p)
		if value.equal(p.Default) {
			continue
		}
		resets = append(resets, spec.with(p, p.Default))
		if value.Kind == KindInt && !p.Validators {
			for _, part := range []int{2, 8} {
				if step := (value.Int - p.Default.Int) / part; step != 0 {
					smaller = append(smaller, spec.with(p, Int(value.Int-step)))
				}
			}
		}
		for i := 0; len(value.List) > 1 && i < len(value.List); i++ {
			smaller = append(smaller, spec.with(p, Ints(slices.Delete(slices.Clone(value.List), i, i+1)...)))
		}
	}
	return append(resets, smaller...)
}

func (s Spec) value(p Param) Value {
	if value, set := s.Params[p.Name]; set {
		return value
	}
	return p.Default
}

// with returns a copy of s in which p has value. A default is left unsaid.
func (s Spec) with(p Param, value Value) Spec {
	params := map[string]Value{}
	maps.Copy(params, s.Params)
	if params[p.Name] = value; value.equal(p.Default) {
		delete(params, p.Name)
	}
	if s.Params = params; len(params) == 0 {
		s.Params = nil
	}
	return s
}

func (v Value) equal(other Value) bool {
	return v.Kind == other.Kind && v.Int == other.Int && v.Text == other.Text && slices.Equal(v.List, other.List)
}

// most is the largest number that a search tries: Max or, if there is none, a few
// times the default.
func (p Param) most() int {
	if p.Max > 0 {
		return p.Max
	}
	largest := slices.Max(append([]int{p.Default.Int, p.Min, 4}, p.Default.List...))
	return 4 * min(largest, math.MaxInt/8)
}

func (p Param) draw(r *rand.Rand, c committee.Committee) Value {
	switch {
	case p.Default.Kind == KindText && len(p.Choices) == 0:
		return p.Default
	case p.Default.Kind == KindText:
		return Text(p.Choices[r.IntN(len(p.Choices))])
	case p.Default.Kind == KindInt:
		return Int(p.drawNumber(r, c))
	}
	longest := max(2*len(p.Default.List), 4)
	if p.Validators {
		longest = c.Size()
	}
	list := make([]int, 1+r.IntN(longest))
	for i := range list {
		list[i] = p.drawNumber(r, c)
	}
	slices.Sort(list)
	return Ints(slices.Compact(list)...)
}

// drawNumber makes each order of magnitude of a size equally likely.
func (p Param) drawNumber(r *rand.Rand, c committee.Committee) int {
	least, most := p.Min, p.most()
	if p.Validators {
		if p.Max == 0 || most >= c.Size() {
			most = c.Size() - 1
		}
		return least + r.IntN(max(most-least, 0)+1)
	}
	low, high := math.Log(float64(least)+1), math.Log(float64(most)+2)
	drawn := math.Exp(low+r.Float64()*(high-low)) - 1
	if drawn >= float64(most) {
		return most
	}
	return max(int(drawn), least)
}
