package harness

import (
	"context"
	"fmt"

	"github.com/finwhale-bft/finwhale/harness/internal/compose"
	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/harness/internal/proxy"
	"github.com/finwhale-bft/finwhale/node"
)

// The backends and docker-compose.yml start this same program as their validators
// and their proxy. These are the entry points for those processes.

// ExitStore is node.ExitStore.
const ExitStore = node.ExitStore

// ErrConfig marks a validator's or a proxy's configuration file that is missing or wrong.
var ErrConfig = node.ErrConfig

// ValidatorHooks returns the hooks that a file's chaos section asks for, and none
// if it has no such section. They serve one validator, which runs until ctx ends.
func ValidatorHooks(ctx context.Context, file node.File) (node.Hooks, error) {
	return member.Hooks(ctx, file)
}

// ServeValidator is node.Load, ValidatorHooks and node.Serve.
func ServeValidator(ctx context.Context, path string) error { return member.Serve(ctx, path) }

// ServeProxy runs the proxy of a configuration file until ctx ends. It tells
// progress when the proxy listens.
func ServeProxy(ctx context.Context, path string, progress func(line string)) error {
	config, err := proxy.Load(path)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrConfig, err)
	}
	server, err := proxy.Start(config)
	if err != nil {
		return err
	}
	defer server.Close()
	progress(fmt.Sprintf("%d links, API on %s", len(config.Links), config.API))
	<-ctx.Done()
	return nil
}

// InitCompose writes the keys and configuration for docker-compose.yml into dir,
// unless they exist.
func InitCompose(dir string) (created bool, err error) { return compose.Init(dir) }
