package harness

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/harness/docker"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/local"
	"github.com/finwhale-bft/finwhale/harness/scenario"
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

// Check says why s cannot be run with these options, without starting anything.
func (o Options) Check(s scenario.Scenario) error {
	if o.Backend != "" && !slices.Contains(Backends(), o.Backend) {
		return fmt.Errorf("unknown backend %q: use one of %s", o.Backend, strings.Join(Backends(), ", "))
	}
	if o.Backend == Sim && NeedsProcess(s) {
		return fmt.Errorf("scenario %s needs real processes: run it on %s or %s", s.Name, Docker, Local)
	}
	if o.Binary != "" {
		if o.Backend == Sim {
			return errors.New("the simulator runs this program's own validator, so it takes no other binary")
		}
		if info, err := os.Stat(o.Binary); err != nil {
			return err
		} else if !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not a file", o.Binary)
		}
	}
	return s.Validate()
}

// NeedsProcess reports whether the simulator cannot run s.
func NeedsProcess(s scenario.Scenario) bool {
	for _, f := range s.Faults {
		if f.Onto != "" {
			return true
		}
	}
	return s.Needs == scenario.Process
}

// Choose returns the backend that o asks for, and tells Progress which one Auto
// took. Docker, asked for by name, never falls back.
func (o Options) Choose(ctx context.Context) (string, error) {
	if o.Backend == Local || o.Backend == Sim {
		return o.Backend, nil
	}
	err := docker.Available(ctx)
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

func (o Options) tell(line string) {
	if o.Progress != nil {
		o.Progress(line)
	}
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
