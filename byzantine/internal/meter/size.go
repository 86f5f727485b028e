package meter

import (
	"slices"
	"unsafe"

	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
)

// The bytes that values take, roughly.
const (
	itemSize  = 16  // in a list or a tuple
	entrySize = 80  // in a dict or a set
	tableSize = 512 // an empty dict or set
)

// A Holder is a value of the host's that keeps memory alive.
type Holder interface {
	// Held returns a comparable identity of that memory, and its size.
	Held() (id any, bytes int)
}

// times multiplies two sizes. A product far beyond every limit stays there.
func times(a, b int) int {
	const beyond = 1 << 40
	switch {
	case a <= 0 || b <= 0:
		return 0
	case a > beyond/b:
		return beyond
	}
	return a * b
}

func text(v starlark.Value) (s string, isText bool) {
	switch v := v.(type) {
	case starlark.String:
		return string(v), true
	case starlark.Bytes:
		return string(v), true
	}
	return "", false
}

// intBits is 0 for any value but an integer of more than 64 bits.
func intBits(v starlark.Value) int {
	if i, isInt := v.(starlark.Int); isInt {
		if _, small := i.Int64(); !small {
			return i.BigInt().BitLen()
		}
	}
	return 0
}

// length is how many items v yields, or 0 if it is not iterable. It stops
// counting soon after no list could hold them.
func length(v starlark.Value) int {
	iterable, ok := v.(starlark.Iterable)
	if !ok {
		return 0
	}
	const tooMany = maxWork + 1
	if sequence, ok := v.(starlark.Sequence); ok {
		if n := sequence.Len(); n >= 0 && n < tooMany {
			return n
		}
		return tooMany
	}
	n := 0
	for range starlark.Elements(iterable) {
		if n++; n == tooMany {
			break
		}
	}
	return n
}

// ownSize is the bytes of v without those of the values in it.
func ownSize(v starlark.Value) int {
	switch v := v.(type) {
	case *starlark.List, starlark.Tuple:
		return itemSize * starlark.Len(v)
	case *starlark.Dict, *starlark.Set:
		return tableSize + entrySize*starlark.Len(v)
	case *starlark.Function:
		return len(v.Name())
	}
	s, _ := text(v)
	return len(s) + intBits(v)/8
}

// contents calls visit with each value in a container, until it returns false.
func contents(v starlark.Value, visit func(starlark.Value) bool) {
	switch v := v.(type) {
	case *starlark.List, starlark.Tuple, *starlark.Set:
		starlark.Elements(v.(starlark.Iterable))(visit)
	case *starlark.Dict:
		v.Entries()(func(key, value starlark.Value) bool { return visit(key) && visit(value) })
	case *starlarkstruct.Struct:
		for _, name := range v.AttrNames() {
			if field, _ := v.Attr(name); !visit(field) {
				return
			}
		}
	}
}

// captures returns the values that a function or a bound method keeps alive.
func captures(v starlark.Value) (values []starlark.Value) {
	switch f := v.(type) {
	case *starlark.Builtin:
		values = append(values, f.Receiver())
	case *starlark.Function:
		for i := range f.NumParams() {
			values = append(values, f.ParamDefault(i))
		}
		for i := range f.NumFreeVars() {
			_, value := f.FreeVar(i)
			values = append(values, value)
		}
	}
	return slices.DeleteFunc(values, func(v starlark.Value) bool { return v == nil })
}

// expansion measures values as hashing, comparing or printing them does: a part
// counts again each time that it appears, so a small value can be enormous.
type expansion struct {
	withCaptures bool
	size         int
	path         []starlark.Value
	err          error
}

func (e *expansion) add(v starlark.Value) bool {
	if e.size += itemSize; e.size > maxValue {
		e.err = errValue
	}
	switch v.(type) {
	case *starlark.List, *starlark.Dict:
		if slices.Contains(e.path, v) {
			break // it contains itself, which the interpreter notices too
		}
		e.descend(v, v)
	case starlark.Tuple, *starlark.Set, *starlarkstruct.Struct, *starlark.Function, *starlark.Builtin:
		e.descend(v, nil)
	default:
		e.size += ownSize(v)
	}
	return e.err == nil
}

func (e *expansion) descend(v, mark starlark.Value) {
	if len(e.path) == maxDepth {
		e.err = errDepth
		return
	}
	e.path = append(e.path, mark)
	switch v.(type) {
	case *starlark.List, starlark.Tuple: // the usual case, without the cost of an iterator
		items := v.(starlark.Indexable)
		for i := 0; i < items.Len() && e.err == nil; i++ {
			e.add(items.Index(i))
		}
	default:
		contents(v, e.add)
	}
	if f, isFunction := v.(*starlark.Function); isFunction {
		e.size += ownSize(f)
	}
	if e.withCaptures {
		contents(starlark.Tuple(captures(v)), e.add)
	}
	e.path = e.path[:len(e.path)-1]
}

// fullSize is the size of the values in an expansion.
func fullSize(values ...starlark.Value) (int, error) {
	var e expansion
	for _, v := range values {
		if !e.add(v) {
			break
		}
	}
	return e.size, e.err
}

// Freeze freezes a global, or says why that would take too long.
func (m *Meter) Freeze(v starlark.Value) error {
	e := expansion{withCaptures: true}
	if !e.add(v) {
		return e.err
	}
	if err := m.Charge(reading(e.size)); err != nil {
		return err
	}
	v.Freeze()
	return nil
}

// keptSize is the memory that roots keep alive, in which a shared part counts once:
// that of plain values, and that of Holders.
func keptSize(roots []starlark.Value) (total, held int) {
	seen := map[any]bool{}
	pending := slices.Clone(roots)
	for len(pending) > 0 && total <= maxKept {
		v := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		id, size := identify(v)
		if id != nil {
			if seen[id] {
				continue
			}
			seen[id] = true
		}
		if _, isHolder := v.(Holder); isHolder {
			held += size
			continue
		}
		total += size
		contents(v, func(item starlark.Value) bool {
			pending = append(pending, item)
			return true
		})
		pending = append(pending, captures(v)...)
	}
	return total, held
}

// identify returns v's own size, and what tells its memory from that of an equal
// value, or nil where it is too small to matter.
func identify(v starlark.Value) (id any, size int) {
	const worthSharing = 64 // bytes
	switch v := v.(type) {
	case Holder:
		return v.Held()
	case *starlark.List, *starlark.Dict, *starlark.Set, *starlark.Function, *starlark.Builtin, *starlarkstruct.Struct:
		id = v
	case starlark.Tuple:
		if len(v) > 0 {
			id = &v[len(v)-1]
		}
	}
	if s, _ := text(v); len(s) >= worthSharing {
		id = unsafe.StringData(s)
	}
	return id, ownSize(v)
}
