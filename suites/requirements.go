//go:build finwhale_requirements

package suites

// No build has this file, but `go mod tidy` reads it, in this module and in those
// that use this package.
import (
	// Main builds the command, so a user's go.mod must keep what that needs.
	_ "github.com/finwhale-bft/finwhale/cmd/finwhale/cli"
	// Pebble asks for a genproto from before that module was split, and Docker's client
	// for its parts. Unless our go.mod keeps a later one, a user's `go mod tidy` finds
	// their packages twice and fails.
	_ "google.golang.org/genproto/googleapis/type/date"
)
