package member

import (
	"context"

	"github.com/finwhale-bft/finwhale/node"
)

// These belong to the validator.
const (
	ExitStore = node.ExitStore
	Format    = node.ConfigFormat
)

// Load is node.Load.
func Load(path string) (node.File, error) { return node.Load(path) }

// Run is Serve for a file that is loaded.
func Run(ctx context.Context, file node.File) error {
	hooks, err := Hooks(ctx, file)
	if err != nil {
		return err
	}
	return node.Serve(ctx, file.Node, hooks)
}
