package scenario

import (
	"encoding/json"
	"reflect"
	"time"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

// Schema returns the JSON Schema of a scenario file, for editors. It describes
// keys and types; only Parse knows the limits and the fault model.
func Schema() ([]byte, error) {
	type schema = jsonschema.Schema
	anyOf := func(choices ...*schema) *schema { return &schema{AnyOf: choices} }
	list := func(of *schema) *schema { return &schema{Type: "array", Items: of.CloneSchemas()} }
	duration := anyOf(&schema{Type: "string", Pattern: `^(([0-9]+\.?[0-9]*|\.[0-9]+)(ns|us|µs|ms|s|m|h))+$`}, enum(0))
	validator := &schema{Type: "integer", Minimum: new(0.0), Maximum: new(committee.MaxSize - 1.0)}
	target := anyOf(validator.CloneSchemas(), enum(nemesis.Words()...))
	root, err := jsonschema.For[Scenario](&jsonschema.ForOptions{TypeSchemas: map[reflect.Type]*schema{
		reflect.TypeFor[time.Duration]():      duration,
		reflect.TypeFor[nemesis.Nodes]():      anyOf(target, list(target)),
		reflect.TypeFor[Latency]():            anyOf(enum(WideArea), list(list(duration))),
		reflect.TypeFor[byzantine.Value]():    anyOf(&schema{Type: "integer"}, &schema{Type: "string"}, list(&schema{Type: "integer"})),
		reflect.TypeFor[Expectation]():        enum(Pass, Violation),
		reflect.TypeFor[Needs]():              enum(Process, Simulator),
		reflect.TypeFor[committee.Protocol](): enum(committee.FinWhale, committee.Relaxed, committee.Mysticeti),
		reflect.TypeFor[workloads.Kind]():     enum(workloads.Broadcast, workloads.Register),
		reflect.TypeFor[nemesis.Point]():      enum(nemesis.Points()...),
		reflect.TypeFor[nemesis.DiskOp]():     enum(nemesis.DiskFaults()...),
	}})
	if err != nil {
		return nil, err
	}
	// These two keys share their types with others, and take other words.
	fault := root.Properties["faults"].Items.Properties
	fault["again"].Enum = enum(nemesis.RecoveryPoints()...).Enum
	fault["misroute"].AnyOf = []*schema{validator, list(validator), enum(stranger)}
	root.Schema, root.Title = "https://json-schema.org/draft/2020-12/schema", "FinWhale scenario"
	return json.MarshalIndent(root, "", "  ")
}

func enum[T ~string | int](values ...T) *jsonschema.Schema {
	schema := &jsonschema.Schema{}
	for _, value := range values {
		schema.Enum = append(schema.Enum, value)
	}
	return schema
}
