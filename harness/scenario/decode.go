package scenario

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/goccy/go-yaml/ast"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis"
)

// decode stores node, which is at path, in v.
func (d *decoder) decode(node ast.Node, path string, v reflect.Value) *problem {
	if d.lines[path] == 0 {
		d.lines[path] = line(node)
	}
	if d.values++; d.values > maxValues {
		return wrong(path, "the file has more than the limit of %d values", maxValues)
	}
	switch n := node.(type) {
	case *ast.AnchorNode:
		// The anchor is known only afterwards, so no value can contain itself.
		p := d.decode(n.Value, path, v)
		d.anchors[n.Name.GetToken().Value] = n.Value
		return p
	case *ast.AliasNode:
		target := d.anchors[n.Value.GetToken().Value]
		if target == nil || target.Type() == ast.AliasType {
			return wrong(path, "no value before this has the anchor &%s", clip(n.Value.GetToken().Value))
		}
		return d.decode(target, path, v)
	case *ast.NullNode:
		if v.Kind() == reflect.Slice && !strings.HasSuffix(path, "]") || v.Kind() == reflect.Map || path == "description" {
			return nil
		}
		return wrong(path, "a value is missing")
	}
	switch target := v.Addr().Interface().(type) {
	case *nemesis.Nodes:
		return d.nodes(node, path, target)
	case *Latency:
		if node.Type() == ast.SequenceType {
			return d.decode(node, path, reflect.ValueOf(&target.Matrix).Elem())
		}
		return d.decode(node, path, reflect.ValueOf(&target.Preset).Elem())
	case *byzantine.Value:
		return d.parameter(node, path, target)
	}
	switch v.Kind() {
	case reflect.Struct, reflect.Map:
		return d.mapping(node, path, v)
	case reflect.Slice:
		return d.sequence(node, path, v)
	}
	return scalar(node, path, v)
}

func (d *decoder) mapping(node ast.Node, path string, v reflect.Value) *problem {
	mapping, ok := node.(*ast.MappingNode)
	if !ok {
		return wrong(path, "expected keys with values, as in `key: value`, and found %s", found(node))
	}
	for _, entry := range mapping.Values {
		key, ok := text(entry.Key)
		if !ok {
			return wrong(path, "a key is a word, not %s", found(entry.Key))
		}
		d.lines[child(path, key)] = line(entry.Key)
		var p *problem
		if v.Kind() == reflect.Map {
			p = d.mapEntry(entry.Value, child(path, key), key, v)
		} else {
			p = d.structField(entry, path, key, v)
		}
		if p != nil {
			return p
		}
	}
	return nil
}

func (d *decoder) structField(entry *ast.MappingValueNode, path, key string, v reflect.Value) *problem {
	var keys []string
	for _, f := range fields(v) {
		if f.path == key {
			return d.decode(entry.Value, child(path, key), f.value)
		}
		keys = append(keys, f.path)
	}
	hint := "the keys here are " + strings.Join(keys, ", ")
	if like := closest(key, keys); like != "" {
		hint = "did you mean " + like + "?"
	}
	p := wrong(path, "unknown key %q; %s", clip(key), hint)
	p.line = line(entry.Key)
	return p
}

func (d *decoder) mapEntry(node ast.Node, path, key string, v reflect.Value) *problem {
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	value := reflect.New(v.Type().Elem()).Elem()
	p := d.decode(node, path, value)
	v.SetMapIndex(reflect.ValueOf(key), value)
	return p
}

func (d *decoder) sequence(node ast.Node, path string, v reflect.Value) *problem {
	list, ok := node.(*ast.SequenceNode)
	if !ok {
		return wrong(path, "expected a list, as in [a, b], and found %s", found(node))
	}
	for i, element := range list.Values {
		v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
		if p := d.decode(element, item(path, i), v.Index(i)); p != nil {
			return p
		}
	}
	return nil
}

// stranger is the word for nemesis.Stranger.
const stranger = "stranger"

// nodes reads a list of validators, one validator, or one of the words.
func (d *decoder) nodes(node ast.Node, path string, nodes *nemesis.Nodes) *problem {
	elements := []ast.Node{node}
	if list, ok := node.(*ast.SequenceNode); ok {
		elements = list.Values
	}
	for _, element := range elements {
		word, _ := text(element)
		number, err := strconv.Atoi(word)
		if i := slices.Index(nemesis.Words(), word); i >= 0 && len(elements) == 1 {
			number = nemesis.All - i
		} else if word == stranger && len(elements) == 1 && strings.HasSuffix(path, "misroute") {
			number = nemesis.Stranger
		} else if err != nil && strings.HasSuffix(path, "misroute") {
			return wrong(path, "expected the number of one validator, or %s, and found %s", stranger, found(element))
		} else if err != nil || number < 0 {
			return wrong(path, "expected numbers of validators or, alone, one of %s, and found %s", strings.Join(nemesis.Words(), ", "), found(element))
		}
		*nodes = append(*nodes, number)
	}
	d.values += len(elements)
	return nil
}

func (d *decoder) parameter(node ast.Node, path string, v *byzantine.Value) *problem {
	switch node.Type() {
	case ast.IntegerType:
		v.Kind = byzantine.KindInt
		return d.decode(node, path, reflect.ValueOf(&v.Int).Elem())
	case ast.SequenceType:
		v.Kind = byzantine.KindList
		return d.decode(node, path, reflect.ValueOf(&v.List).Elem())
	}
	v.Kind = byzantine.KindText
	return d.decode(node, path, reflect.ValueOf(&v.Text).Elem())
}

func scalar(node ast.Node, path string, v reflect.Value) *problem {
	word, ok := text(node)
	var want string
	var err error
	switch target := v.Addr().Interface().(type) {
	case *time.Duration:
		want = "a duration with its unit, such as 250ms or 2s"
		*target, err = time.ParseDuration(word)
	case *int:
		want = "a whole number"
		*target, err = strconv.Atoi(word)
	case *uint64:
		want = "a whole number from 0 to 2^64-1"
		*target, err = strconv.ParseUint(word, 10, 64)
	case *float64:
		want = "a number"
		*target, err = strconv.ParseFloat(word, 64)
	case *bool:
		want = "true or false"
		*target, err = strconv.ParseBool(word)
	default:
		want = "text"
		v.SetString(word)
	}
	if !ok || err != nil {
		return wrong(path, "expected %s, and found %s", want, found(node))
	}
	return nil
}

// text returns a scalar as it was written, without its quotes.
func text(node ast.Node) (string, bool) {
	switch n := node.(type) {
	case *ast.StringNode:
		return n.Value, true
	case *ast.LiteralNode:
		return n.Value.Value, true
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode, *ast.MergeKeyNode:
		return n.GetToken().Value, true
	}
	return "", false
}

func found(node ast.Node) string {
	if word, ok := text(node); ok {
		return strconv.Quote(clip(word))
	}
	return "a " + node.Type().YAMLName()
}
