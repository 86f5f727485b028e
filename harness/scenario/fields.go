package scenario

import (
	"reflect"
	"strings"
)

// field is a key of a scenario file and the value behind it.
type field struct {
	path     string
	value    reflect.Value
	optional bool
}

// fields returns the keys of a struct, as its JSON tags name them.
func fields(v reflect.Value) []field {
	list := make([]field, v.NumField())
	for i := range list {
		key, options, _ := strings.Cut(v.Type().Field(i).Tag.Get("json"), ",")
		list[i] = field{path: key, value: v.Field(i), optional: options != ""}
	}
	return list
}

// defaulted returns the fields of s that Resolve may fill in.
func defaulted(s *Scenario) []field {
	var list []field
	walk := func(path string, v reflect.Value) {
		for _, f := range fields(v) {
			switch f.path = child(path, f.path); f.value.Kind() {
			case reflect.Int, reflect.Int64, reflect.String:
				list = append(list, f)
			}
		}
	}
	walk("", reflect.ValueOf(s).Elem())
	walk("committee", reflect.ValueOf(&s.Committee).Elem())
	walk("workload", reflect.ValueOf(&s.Workload).Elem())
	return list
}
