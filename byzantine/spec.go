package byzantine

import (
	"encoding/json"
	"fmt"
)

// Spec makes one validator Byzantine.
type Spec struct {
	Node int `json:"node"`
	// Behavior is a name from List, or the name of a file that ends in ".star".
	Behavior string `json:"behavior"`
	// Source is the text of that file.
	Source string           `json:"source,omitempty"`
	Params map[string]Value `json:"params,omitempty"`
}

// Kind is the type of a parameter.
type Kind string

// The kinds of parameter.
const (
	KindInt  Kind = "integer"
	KindText Kind = "string"
	KindList Kind = "list of integers"
)

// Value is a parameter's value. Kind says which field holds it.
type Value struct {
	Kind Kind
	Int  int
	Text string
	List []int
}

// Int returns an integer value.
func Int(i int) Value { return Value{Kind: KindInt, Int: i} }

// Text returns a string value.
func Text(s string) Value { return Value{Kind: KindText, Text: s} }

// Ints returns a list value.
func Ints(list ...int) Value { return Value{Kind: KindList, List: list} }

// MarshalJSON writes the bare number, string or array.
func (v Value) MarshalJSON() ([]byte, error) {
	switch v.Kind {
	case KindInt:
		return json.Marshal(v.Int)
	case KindText:
		return json.Marshal(v.Text)
	default:
		return json.Marshal(append([]int{}, v.List...))
	}
}

// UnmarshalJSON reads what MarshalJSON writes.
func (v *Value) UnmarshalJSON(data []byte) error {
	var read Value
	switch {
	case json.Unmarshal(data, &read.Int) == nil:
		*v = Int(read.Int)
	case json.Unmarshal(data, &read.Text) == nil:
		*v = Text(read.Text)
	case json.Unmarshal(data, &read.List) == nil:
		*v = Ints(read.List...)
	default:
		return fmt.Errorf("a parameter is an integer, a string or a list of integers, not %s", data)
	}
	return nil
}
