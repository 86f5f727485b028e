package meter

import (
	"math/bits"
	"slices"
	"strings"

	"go.starlark.net/starlark"
)

// Wrap returns a builtin that charges its price and then calls b. One that this
// package does not know is taken to go through its arguments, and must charge for
// what it keeps or returns.
func Wrap(b *starlark.Builtin) *starlark.Builtin {
	wrapped := starlark.NewBuiltin(b.Name(), func(thread *starlark.Thread, _ *starlark.Builtin, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
		c := call{name: b.Name(), receiver: b.Receiver(), args: args, kwargs: kwargs}
		c.meterKey()
		price, err := c.price()
		if err == nil {
			err = of(thread).Charge(price)
		}
		if err != nil {
			return nil, err
		}
		result, err := b.CallInternal(thread, c.args, c.kwargs)
		if err == nil && c.name == "getattr" {
			result = meterAttribute(result)
		}
		return result, err
	})
	if b.Receiver() != nil {
		return wrapped.BindReceiver(b.Receiver())
	}
	return wrapped
}

// meterAttribute wraps a method. The host charges for a field that it makes on demand.
func meterAttribute(v starlark.Value) starlark.Value {
	if method, isMethod := v.(*starlark.Builtin); isMethod && method.Receiver() != nil {
		return Wrap(method)
	}
	return v
}

// call is a call of a builtin function, or of a method if it has a receiver.
type call struct {
	name     string
	receiver starlark.Value
	args     starlark.Tuple
	kwargs   []starlark.Tuple
	hasKey   bool
}

// meterKey makes the key function of sorted, min or max charge for comparing its results.
func (c *call) meterKey() {
	if c.name != "sorted" && c.name != "min" && c.name != "max" {
		return
	}
	metered := func(v starlark.Value) starlark.Value {
		key, callable := v.(starlark.Callable)
		if !callable {
			return v
		}
		c.hasKey = true
		return starlark.NewBuiltin(key.Name(), func(thread *starlark.Thread, _ *starlark.Builtin, args starlark.Tuple, _ []starlark.Tuple) (starlark.Value, error) {
			result, err := starlark.Call(thread, key, args, nil)
			if err != nil {
				return nil, err
			}
			size, err := fullSize(result)
			if err != nil {
				return nil, err
			}
			return result, of(thread).Charge(reading(size * c.passes()))
		})
	}
	c.args, c.kwargs = slices.Clone(c.args), slices.Clone(c.kwargs)
	if c.name == "sorted" && len(c.args) > 1 {
		c.args[1] = metered(c.args[1])
	}
	for i, pair := range c.kwargs {
		if pair[0] == starlark.String("key") {
			c.kwargs[i] = starlark.Tuple{pair[0], metered(pair[1])}
		}
	}
}

// passes is how often each item is compared.
func (c *call) passes() int {
	if c.name == "sorted" {
		return bits.Len(uint(max(starlark.Len(c.first()), 1)))
	}
	return 1
}

// all returns the arguments, with or without a name.
func (c *call) all() []starlark.Value {
	values := slices.Clip(c.args)
	for _, pair := range c.kwargs {
		values = append(values, pair[1])
	}
	return values
}

func (c *call) first() starlark.Value {
	if len(c.args) > 0 {
		return c.args[0]
	}
	for _, pair := range c.kwargs {
		if pair[0] != starlark.String("key") && pair[0] != starlark.String("reverse") {
			return pair[1]
		}
	}
	return starlark.None
}

func (c *call) price() (Price, error) {
	switch receiver := c.receiver.(type) {
	case starlark.String:
		return c.stringMethodPrice(string(receiver))
	case *starlark.List, *starlark.Dict, *starlark.Set:
		return c.containerMethodPrice()
	}
	switch c.name {
	case "len", "type", "bool", "getattr", "hasattr":
		return Price{}, nil
	case "any", "all":
		return Price{Work: length(c.first())}, nil
	case "list", "tuple", "reversed":
		return Making(itemSize * length(c.first())), nil
	case "enumerate":
		return Making(4 * itemSize * length(c.first())), nil
	case "bytes":
		return Price{Work: length(c.first()), Bytes: length(c.first()) + 3*ownSize(c.first())}, nil
	case "zip":
		rows := length(c.first())
		for _, column := range c.args {
			rows = min(rows, length(column))
		}
		return Making(times(rows, itemSize*(len(c.args)+2))), nil
	case "set", "dict":
		return tablePrice(c.first())
	case "sorted", "min", "max":
		return c.orderingPrice()
	case "str", "repr", "print", "fail":
		return formatPrice("", 1, append(c.all(), c.separators()...)...)
	case "int":
		if digits, _ := text(c.first()); len(digits) > maxIntBits {
			return Price{}, errInt
		}
	}
	size, err := fullSize(c.all()...)
	return Price{Work: size / bytesPerWork}, err
}

// separators stands for the copies of print's sep.
func (c *call) separators() (copies []starlark.Value) {
	for _, pair := range c.kwargs {
		copies = append(copies, slices.Repeat(pair[1:], len(c.args))...)
	}
	return copies
}

func (c *call) orderingPrice() (Price, error) {
	items := c.first()
	if c.name != "sorted" && len(c.args) > 1 {
		items = c.args
	}
	size, n := 0, length(items)
	if !c.hasKey {
		var err error
		if size, err = fullSize(items); err != nil {
			return Price{}, err
		}
	}
	price := reading(times(max(size, itemSize*n), c.passes()))
	if c.name == "sorted" {
		price.Bytes = 2 * itemSize * n
	}
	return price, nil
}

func (c *call) containerMethodPrice() (Price, error) {
	_, isList := c.receiver.(*starlark.List)
	// Moving or clearing items is much faster than going through them.
	shifting := reading(ownSize(c.receiver) / itemSize)
	switch c.name {
	case "append", "popitem":
		return Price{}, nil
	case "extend":
		return Making(itemSize * length(c.first())), nil
	case "insert", "clear":
		return shifting, nil
	case "keys", "values", "items":
		return Making(ownSize(c.receiver)), nil
	case "pop", "get", "setdefault", "add", "discard", "index", "remove":
		if isList && c.name == "pop" {
			shifting.Work *= len(c.args)
			return shifting, nil
		}
		return searchPrice(c.receiver, c.first())
	case "update":
		return tablePrice(c.args...)
	}
	return tablePrice(append(c.all(), c.receiver)...)
}

func (c *call) stringMethodPrice(s string) (Price, error) {
	argument, _ := text(c.first())
	size, err := fullSize(c.all()...)
	switch c.name {
	case "startswith", "endswith", "removeprefix", "removesuffix", "elems", "elem_ords", "codepoints", "codepoint_ords":
		return reading(size), err
	case "format":
		return formatPrice(s, strings.Count(s, "{"), c.all()...)
	case "join":
		n := length(c.first())
		return Price{Work: n + size/itemSize, Bytes: size + times(n, len(s)+1)}, err
	case "replace":
		return Making(len(s) + times(strings.Count(s, argument), size)), err
	case "split", "rsplit", "splitlines":
		pieces := len(s) / 2
		if argument != "" {
			pieces = strings.Count(s, argument)
		}
		return Price{Work: len(s)/itemSize + pieces, Bytes: 3 * itemSize * pieces}, err
	case "strip", "lstrip", "rstrip":
		return reading(times(len(s), max(len(argument), 1))), err
	case "capitalize", "lower", "title", "upper":
		return Price{Work: len(s) / 2, Bytes: 3 * len(s)}, err
	}
	if strings.HasPrefix(c.name, "is") {
		return Price{Work: len(s) / 2}, err
	}
	return reading(len(s) + size), err
}
