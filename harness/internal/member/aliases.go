package member

import "github.com/finwhale-bft/finwhale/node"

// These belong to the validator.
const (
	ExitStore = node.ExitStore
	Format    = node.ConfigFormat
)
