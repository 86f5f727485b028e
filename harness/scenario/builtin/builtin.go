// Package builtin embeds the built-in scenarios. Each NAME.yaml in this
// folder is one, and gets a spec in the suite.
package builtin

import "embed"

// Files holds the scenario files.
//
//go:embed *.yaml
var Files embed.FS
