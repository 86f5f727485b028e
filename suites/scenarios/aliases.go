// Package scenarios is another name for harness/scenario/builtin, which holds the
// built-in scenarios.
package scenarios

import "github.com/finwhale-bft/finwhale/harness/scenario/builtin"

// Files holds the scenario files.
var Files = builtin.Files
