package meter

import (
	"slices"
	"strings"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

// operatorPrice takes an operator such as +, or an assignment such as +=.
func operatorPrice(op syntax.Token, x, y starlark.Value) (Price, error) {
	switch {
	case isComparison(op):
		return comparisonPrice(op, x, y)
	case op == syntax.IN || op == syntax.NOT_IN:
		return searchPrice(y, x)
	}
	_, leftIsInt := x.(starlark.Int)
	if _, rightIsInt := y.(starlark.Int); leftIsInt && rightIsInt {
		bits := intBits(x) + intBits(y)
		if max(intBits(x), intBits(y)) > maxIntBits {
			return Price{}, errInt
		}
		return Price{Work: bits / 64, Bytes: bits / 8}, nil
	}
	switch op {
	case syntax.PLUS, syntax.PLUS_EQ:
		if _, isList := x.(*starlark.List); isList && op == syntax.PLUS_EQ {
			return Making(itemSize * length(y)), nil
		}
		return Making(ownSize(x) + ownSize(y)), nil
	case syntax.STAR, syntax.STAR_EQ:
		return Making(times(ownSize(x), repeats(y)) + times(ownSize(y), repeats(x))), nil
	case syntax.PERCENT, syntax.PERCENT_EQ:
		format, _ := text(x)
		return formatPrice(format, strings.Count(format, "%("), y)
	}
	switch x.(type) {
	case *starlark.Dict, *starlark.Set:
		if op == syntax.PIPE_EQ && x.Type() == "dict" {
			return tablePrice(y)
		}
		return tablePrice(x, y)
	}
	return Price{}, nil
}

func isComparison(op syntax.Token) bool {
	return slices.Contains([]syntax.Token{syntax.EQL, syntax.NEQ, syntax.LT, syntax.GT, syntax.LE, syntax.GE}, op)
}

// repeats is v as the number of times that a sequence is repeated.
func repeats(v starlark.Value) int {
	var n int
	if _, isInt := v.(starlark.Int); !isInt || starlark.AsInt(v, &n) != nil {
		return 0 // the interpreter refuses it
	}
	return n
}

func comparisonPrice(op syntax.Token, x, y starlark.Value) (Price, error) {
	differ := x.Type() != y.Type() || starlark.Len(x) != starlark.Len(y)
	if differ && (op == syntax.EQL || op == syntax.NEQ) {
		return Price{}, nil
	}
	size, err := fullSize(x)
	return reading(size), err
}

// searchPrice is that of looking for item in container.
func searchPrice(container, item starlark.Value) (Price, error) {
	size, err := fullSize(item)
	switch container.(type) {
	case *starlark.List, starlark.Tuple:
		// Comparing strings is far faster than going through as many bytes of items.
		if _, isText := text(item); isText {
			size = itemSize + size/itemSize
		}
		size = times(size, length(container))
	case starlark.String, starlark.Bytes:
		size += ownSize(container)
	}
	return reading(size), err
}

// formatPrice is that of writing values out, each up to repeats times.
func formatPrice(format string, repeats int, values ...starlark.Value) (Price, error) {
	const escaped = 4 // a byte may become \x00
	size, err := fullSize(values...)
	return Making(len(format) + times(escaped*size, max(repeats, 1))), err
}

// tablePrice is that of putting the items of the iterables into a dict or a set.
func tablePrice(iterables ...starlark.Value) (Price, error) {
	price := Price{Bytes: tableSize}
	for _, v := range iterables {
		n := length(v)
		if price.Bytes += entrySize * n; price.Bytes > maxValue {
			return price, errValue
		}
		if n == 0 {
			continue
		}
		// Keys with one hash are each compared with all before them.
		buckets := make([]int32, 2*n)
		for key := range starlark.Elements(v.(starlark.Iterable)) {
			size, err := fullSize(key)
			if err != nil {
				return price, err
			}
			bucket := &buckets[int(hashOf(key))%len(buckets)]
			*bucket++
			if price.Work += times(int(*bucket), size/itemSize); price.Work > maxWork {
				return price, errWork
			}
		}
	}
	return price, nil
}

// hashOf takes a list for a pair of key and value, as dict() does.
func hashOf(key starlark.Value) uint32 {
	hash, err := key.Hash()
	if pair, isPair := key.(starlark.Indexable); err != nil && isPair && pair.Len() > 0 {
		hash, _ = pair.Index(0).Hash()
	}
	return hash
}
