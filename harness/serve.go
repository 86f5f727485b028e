package harness

import (
	"context"
	"errors"
	"fmt"

	"github.com/finwhale-bft/finwhale/harness/internal/compose"
	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/harness/internal/proxy"
)

// The backends and docker-compose.yml start this same program as their validators
// and their proxy. These are the entry points for those processes.

// ExitStore is the exit code of a validator that stopped with node.ErrStore.
const ExitStore = member.ExitStore

// ErrConfig marks a configuration file that is missing or wrong.
var ErrConfig = errors.New("bad configuration")

// ServeValidator runs the validator of a configuration file until ctx ends.
func ServeValidator(ctx context.Context, path string) error {
	config, err := member.Load(path)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrConfig, err)
	}
	return member.Run(ctx, config)
}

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
