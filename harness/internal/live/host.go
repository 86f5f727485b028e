// Package live runs a cluster in real time. It is all of a backend but the
// starting of processes: the event loop, the clients, the faults and the
// history. The docker and local backends each give it a Host.
package live

import (
	"context"
	"os"

	"github.com/finwhale-bft/finwhale/harness/internal/proxy"
)

// ConfigFile is the name of a validator's configuration in its folder.
const ConfigFile = "config.json"

// A Host is where validators run. It knows them as processes, numbered up to
// Spec.Processes.
type Host interface {
	// Place says where node lives. dir is its folder as the harness sees it.
	Place(node int, dir string) Place
	// Launch starts `finwhale node` on the ConfigFile in dir. onto is another
	// binary or image, or empty for the run's own.
	Launch(ctx context.Context, node int, dir, onto string, output *os.File) (Process, error)
}

// Place is a validator's surroundings, as the validator sees them.
type Place struct {
	Dir         string
	Listen, API string
	// Dial returns the address of its link to a peer.
	Dial func(peer int) string
}

// Process is one life of a validator. Signals to one that has exited do nothing.
type Process interface {
	// URL is where the harness reaches its API.
	URL() string
	Kill(ctx context.Context) error
	Terminate(ctx context.Context) error
	// Pause returns once the process stands still.
	Pause(ctx context.Context) error
	Resume(ctx context.Context) error
	// Wait returns the exit code, 128 plus the signal if one ended it, once all
	// output is written. It is called once.
	Wait() (int, error)
	// PIDs lists its processes on this machine, and none if they cannot be seen here.
	PIDs() []int
}

// Remote is a Process that may run where this machine cannot see it.
type Remote interface {
	// Memory returns its resident bytes, or 0 if they are not known.
	Memory(ctx context.Context) int64
}

// Site is what a backend has set up for a run.
type Site struct {
	Host  Host
	Dir   string // takes a folder for each validator
	Proxy *proxy.Client
}
