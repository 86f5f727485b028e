package docker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/docker/docker/api/types/network"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/live"
	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
	"github.com/finwhale-bft/finwhale/node/committee"
)

const (
	// networkTime is how long a run waits for another to give back its network.
	networkTime  = 10 * time.Minute
	networkRetry = time.Second
)

var errMount = errors.New("the engine cannot mount the run's folder")

// probed has the engines that have passed Probe in this process.
var probed sync.Map

// Probe finds out whether the engine can serve a run, by setting one up as far as
// its proxy: an image, a network, a mounted folder and a port on loopback. If not,
// it names the cause and the remedy. Binary is the validators' program, or
// empty for this one, and blackBox says that it is a foreign one.
func Probe(ctx context.Context, binary string, blackBox bool) error {
	return (&host{spec: backend.Spec{Binary: binary, BlackBox: blackBox}}).probe(ctx)
}

// ProbeFor is Probe for a caller that cannot serve as the proxy, such as a test binary.
// Its runs will be made by the finwhale at that path.
func ProbeFor(ctx context.Context, finwhale string) error {
	return (&host{harness: finwhale}).probe(ctx)
}

func (h *host) probe(ctx context.Context) (err error) {
	h.spec.Committee = committee.Committee{F: 1, P: 1, Protocol: committee.FinWhale}
	if h.engine, err = connect(ctx); err != nil {
		return err
	}
	defer h.Close()
	if _, passed := probed.Load(h.endpoint); passed {
		return nil
	}
	if err := h.open(ctx); err != nil {
		return err
	}
	h.proxy.Close()
	probed.Store(h.endpoint, true)
	return h.tearDown()
}

// roots lists where a run's folder may lie. Colima and a snap see only the home
// folder, and a snap no hidden folder in it.
func roots() []string {
	if home, err := os.UserHomeDir(); err == nil {
		return []string{os.TempDir(), filepath.Join(home, "finwhale-tmp")}
	}
	return []string{os.TempDir()}
}

// open removes what dead runs left behind, and sets this one up in the first root
// that the engine can mount. If it fails, it leaves nothing.
func (h *host) open(ctx context.Context) error {
	if _, err := h.sweep(ctx); err != nil {
		live.Progress(h.spec, "could not remove all that earlier runs left: %v", err)
	}
	var mountErr error
	for i, root := range roots() {
		isFallback := i > 0
		if isFallback && os.MkdirAll(root, 0o700) != nil {
			break
		}
		err := h.openIn(ctx, root)
		if ctx.Err() != nil && err != nil {
			return context.Cause(ctx)
		}
		if !errors.Is(err, errMount) {
			return err
		}
		if isFallback {
			_ = os.Remove(root) // unless another run has it
		} else {
			mountErr = err
		}
	}
	return fmt.Errorf("%w. Set TMPDIR to a folder that the engine sees under the same path; in a CI container, mount one from the host", mountErr)
}

func (h *host) openIn(ctx context.Context, root string) (err error) {
	if h.space, err = workspace.NewIn(root, name); err != nil {
		return err
	}
	if err := h.setUp(ctx); err != nil {
		if leftover := h.tearDown(); leftover != nil {
			return errors.Join(err, leftover)
		}
		return err
	}
	return nil
}

// createNetwork waits while other runs have all the addresses that the engine may give out.
func (h *host) createNetwork(ctx context.Context) error {
	h.network = "finwhale-" + h.space.ID
	deadline := time.Now().Add(networkTime)
	for attempt := 0; ; attempt++ {
		// A request given up halfway could make something after the clean-up has looked.
		request, cancel := context.WithTimeout(context.WithoutCancel(ctx), engineTime)
		_, err := h.NetworkCreate(request, h.network, network.CreateOptions{Labels: labels(h.space.Dir)})
		cancel()
		switch {
		case err == nil:
			return nil
		case !outOfAddresses(err):
			return fmt.Errorf("create a network: %w", err)
		case time.Now().After(deadline) || !h.otherRunsExist(ctx):
			return fmt.Errorf("the engine has no addresses left for a network. Remove some with `docker network prune`, "+
				"or give it smaller default-address-pools in daemon.json: %w", err)
		case attempt == 0:
			live.Progress(h.spec, "the engine has no addresses left for a network: waiting for another run to end")
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(networkRetry):
		}
		_, _ = h.sweep(ctx) // one may have died since; open has reported a failure
	}
}

// outOfAddresses knows the words of older Docker, newer Docker and Podman.
func outOfAddresses(err error) bool {
	text := err.Error()
	return strings.Contains(text, "non-overlapping IPv4 address pool") || strings.Contains(text, "have been fully subnetted") ||
		strings.Contains(text, "could not find free subnet")
}

func (e *engine) otherRunsExist(ctx context.Context) bool {
	networks, err := e.NetworkList(ctx, network.ListOptions{Filters: withLabel(runLabel)})
	return err != nil || len(networks) > 0
}
