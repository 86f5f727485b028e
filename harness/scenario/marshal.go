package scenario

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis"
)

// Marshal returns s as a short file for people: it leaves out every key whose
// default gives the same scenario.
func (s Scenario) Marshal() []byte {
	s = s.Resolve()
	full := s
	for _, f := range defaulted(&s) {
		kept := reflect.ValueOf(f.value.Interface())
		if f.value.SetZero(); !reflect.DeepEqual(s.Resolve(), full) {
			f.value.Set(kept)
		}
	}
	if s.Committee != (Committee{}) {
		s.Committee = full.Committee
	}
	return s.encode()
}

// MarshalResolved returns s with every default spelled out, so that the file
// means the same to a build with other defaults.
func (s Scenario) MarshalResolved() []byte { return s.Resolve().encode() }

// encode puts each key on a line, and each entry of a list of mappings too.
func (s Scenario) encode() []byte {
	var out strings.Builder
	for _, f := range present(reflect.ValueOf(s)) {
		if f.value.Kind() != reflect.Slice || f.value.Type().Elem().Kind() != reflect.Struct {
			fmt.Fprintf(&out, "%s: %s\n", f.path, flow(f.value))
			continue
		}
		fmt.Fprintf(&out, "%s:\n", f.path)
		for _, entry := range f.value.Seq2() {
			out.WriteString(listEntry(entry))
		}
	}
	return []byte(out.String())
}

// listEntry keeps the lines of a script as they are, if YAML can hold them so.
func listEntry(entry reflect.Value) string {
	if spec, ok := entry.Interface().(byzantine.Spec); ok && spec.Source != "" {
		source := spec.Source
		spec.Source = ""
		lead, block := "  - ", ""
		for _, f := range present(reflect.ValueOf(spec)) {
			block += lead + f.path + ": " + flow(f.value) + "\n"
			lead = "    "
		}
		block += "    source: |\n" + lineStart.ReplaceAllString(source, "      $0")
		var read Scenario
		d := decoder{lines: map[string]int{}}
		if text, p := decodeText([]byte("byzantine:\n" + block + "name: x\n")); p == nil && d.document(text, reflect.ValueOf(&read)) == nil &&
			len(read.Byzantine) == 1 && read.Byzantine[0].Source == source {
			return block
		}
	}
	return "  - " + flow(entry) + "\n"
}

var (
	lineStart = regexp.MustCompile(`(?m)^.`)
	plainText = regexp.MustCompile(`^[A-Za-z]([A-Za-z0-9_./ -]*[A-Za-z0-9_.])?$`)
)

// present returns the fields of a struct that a file must give.
func present(v reflect.Value) []field {
	return slices.DeleteFunc(fields(v), func(f field) bool {
		kind := f.value.Kind()
		return f.optional && (f.value.IsZero() || (kind == reflect.Slice || kind == reflect.Map) && f.value.Len() == 0)
	})
}

// flow returns v on one line.
func flow(v reflect.Value) string {
	switch value := v.Interface().(type) {
	case time.Duration:
		return strings.Replace(value.String(), "µ", "u", 1)
	case nemesis.Nodes:
		return value.String()
	case Latency:
		if value.Preset != "" {
			return quote(value.Preset)
		}
		return flow(reflect.ValueOf(value.Matrix))
	case byzantine.Value:
		switch value.Kind {
		case byzantine.KindInt:
			return strconv.Itoa(value.Int)
		case byzantine.KindText:
			return quote(value.Text)
		}
		return flow(reflect.ValueOf(value.List))
	}
	var parts []string
	switch v.Kind() {
	case reflect.String:
		return quote(v.String())
	case reflect.Slice:
		for _, element := range v.Seq2() {
			parts = append(parts, flow(element))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case reflect.Map:
		for key, element := range v.Seq2() {
			parts = append(parts, flow(key)+": "+flow(element))
		}
		slices.Sort(parts)
	case reflect.Struct:
		for _, f := range present(v) {
			parts = append(parts, f.path+": "+flow(f.value))
		}
	default:
		return fmt.Sprint(v)
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

// quote leaves bare only text that no YAML reader takes for anything else.
func quote(text string) string {
	reserved := []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
	if plainText.MatchString(text) && !strings.Contains(text, " -") && !slices.Contains(reserved, strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}
