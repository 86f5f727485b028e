package harness

import (
	"context"
	"fmt"

	"github.com/finwhale-bft/finwhale/harness/docker"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/local"
	"github.com/finwhale-bft/finwhale/harness/sim"
)

// The names of the backends.
const (
	Auto   = "auto" // Docker if an engine answers, and otherwise Local
	Docker = "docker"
	Local  = "local"
	Sim    = "sim"
)

// Backends lists the values of Options.Backend.
func Backends() []string { return []string{Auto, Docker, Local, Sim} }

// Choose returns the backend that o asks for, and tells Progress which one Auto
// took. Docker, asked for by name or by an image, never falls back.
func (o Options) Choose(ctx context.Context) (string, error) {
	if o.Backend == Local || o.Backend == Sim {
		return o.Backend, nil
	}
	if o.Image != "" {
		o.Backend = Docker
	}
	// Where Docker is asked for, the run's own set-up finds out as much as a probe would.
	err := docker.Available(ctx)
	if err == nil && o.Backend != Docker {
		err = docker.Probe(ctx, o.Binary, o.BlackBox)
	}
	switch {
	case err == nil && o.Backend == Docker:
		return Docker, nil
	case err == nil:
		o.tell("backend: docker, since an engine answers")
		return Docker, nil
	case o.Backend == Docker || ctx.Err() != nil:
		return "", fmt.Errorf("the docker backend cannot run: %w", err)
	}
	o.tell("backend: local, since Docker is not available: " + err.Error())
	return Local, nil
}

func backendNamed(name string) backend.Backend {
	switch name {
	case Docker:
		return docker.Run
	case Local:
		return local.Run
	}
	return sim.Run
}
