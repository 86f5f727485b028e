package scenario

import (
	"fmt"

	"github.com/finwhale-bft/finwhale/node/limits"
)

// NeedsHooks names each part of s that works only on our own validator, through
// its hooks, its trace or its settings. A black-box run needs an empty list.
func (s Scenario) NeedsHooks() (parts []string) {
	for _, b := range s.Byzantine {
		// Twins are two unchanged processes with one key.
		if b.Behavior != "twins" {
			parts = append(parts, "the behavior "+b.Behavior)
		}
	}
	if len(s.Steer) > 0 {
		parts = append(parts, "steer")
	}
	if s.Limits != (limits.Limits{}) {
		parts = append(parts, "limits")
	}
	for i := range s.Faults {
		if part := s.Faults[i].NeedsHooks(); part != "" {
			parts = append(parts, fmt.Sprintf("%s in %s", part, item("faults", i)))
		}
	}
	return parts
}
