// Package local is the backend that needs no container engine: a process for
// each validator, behind the same proxy as on Docker, embedded.
package local

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/live"
	"github.com/finwhale-bft/finwhale/harness/internal/proxy"
	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
	"github.com/finwhale-bft/finwhale/history"
)

const name = "local"

var _ backend.Backend = Run

// Run is a backend.Backend. It first removes what dead runs left behind.
func Run(ctx context.Context, spec backend.Spec, sink history.Sink, begin func(backend.Cluster)) (err error) {
	if _, err := Clean(ctx); err != nil {
		live.Progress(spec, "could not remove all that earlier runs left: %v", err)
	}
	h := &host{binary: spec.Binary, n: spec.Processes()}
	if h.binary == "" {
		if h.binary, err = os.Executable(); err != nil {
			return err
		}
	}
	space, err := workspace.New(name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, space.Remove()) }()
	if h.ports, err = reserve(h.n*h.n + h.n); err != nil {
		return fmt.Errorf("reserve loopback ports: %w", err)
	}
	defer h.ports.release()

	config := proxy.Config{Format: proxy.Format, Seed: spec.Seed, API: "127.0.0.1:0", Links: proxy.Pairs(h.n, h.link)}
	for node := range h.n {
		config.Receivers = append(config.Receivers, h.listen(node))
	}
	server, err := proxy.Start(config)
	if err != nil {
		return err
	}
	defer server.Close()
	client := proxy.NewClient(server.URL())
	defer client.Close()
	return live.Run(ctx, live.Site{Host: h, Dir: space.Dir, Proxy: client}, spec, sink, begin)
}

// host gives each validator the same addresses in every life.
type host struct {
	binary string
	n      int // processes
	ports  *ports
}

func (h *host) link(from, to int) string { return h.ports.addresses[from*h.n+to] }
func (h *host) listen(node int) string   { return h.link(node, node) }
func (h *host) api(node int) string      { return h.ports.addresses[h.n*h.n+node] }

func (h *host) Place(node int, dir string) live.Place {
	return live.Place{Dir: dir, Listen: h.listen(node), API: h.api(node), Dial: func(peer int) string { return h.link(node, peer) }}
}
