// Package docker is the backend with a container for each validator, behind a
// proxy container, on a network of their own. It pulls nothing: the image is the
// finwhale binary on scratch.
package docker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/live"
	"github.com/finwhale-bft/finwhale/harness/internal/proxy"
	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
	"github.com/finwhale-bft/finwhale/history"
)

const (
	name        = "docker"
	engineTime  = 2 * time.Minute // for a step of the set-up or the clean-up
	forwardTime = 3 * time.Second // for a published port to begin to work

	// Inside a container.
	mountPoint    = "/cluster"
	apiPort       = 8080
	peerPort      = 7000
	firstLinkPort = 20000
)

var _ backend.Backend = Run

// host is one run's part of the engine.
type host struct {
	*engine
	spec    backend.Spec
	harness string // the program that would make the run, if it is not this one
	space   *workspace.Workspace
	network string
	image   string // of the validators

	proxyImage string
	proxy      *proxy.Client
	proxyIP    string

	background sync.WaitGroup // copies of output, and removals of exited containers
	mu         sync.Mutex
	started    int // containers
}

// Run is a backend.Backend. It first removes what dead runs left behind.
func Run(ctx context.Context, spec backend.Spec, sink history.Sink, begin func(backend.Cluster)) (err error) {
	h := &host{spec: spec}
	if h.engine, err = connect(ctx); err != nil {
		return err
	}
	defer h.Close()
	if err := h.open(ctx); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, h.tearDown()) }()
	defer h.proxy.Close()
	return live.Run(ctx, live.Site{Host: h, Dir: h.space.Dir, Proxy: h.proxy}, spec, sink, begin)
}

func (h *host) setUp(ctx context.Context) (err error) {
	if err := h.findImages(ctx); err != nil {
		return err
	}
	if err := h.createNetwork(ctx); err != nil {
		return err
	}
	// A request given up halfway could make something after the clean-up has looked.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), engineTime)
	defer cancel()
	live.Progress(h.spec, "starting the proxy")
	return h.startProxy(ctx)
}

func (h *host) harnessProgram() (string, error) {
	if h.harness != "" {
		return h.harness, nil
	}
	return os.Executable()
}

// findImages builds those that the engine lacks. The proxy is always the harness:
// the validators' may be a foreign one, or an older one whose proxy knows fewer faults.
func (h *host) findImages(ctx context.Context) error {
	building := func(tag string) { live.Progress(h.spec, "building the image %s", tag) }
	self, err := h.harnessProgram()
	if err != nil {
		return err
	}
	own, err := linuxBinary(ctx, self, h.arch, h.space.Dir)
	if err != nil && h.spec.Binary != "" && !h.spec.BlackBox {
		own, err = h.spec.Binary, nil // the only Linux build of this program at hand
	}
	if err != nil {
		return err
	}
	if h.proxyImage, err = h.imageOf(ctx, own, building); err != nil {
		return err
	}
	switch {
	case h.spec.Image != "":
		h.image, err = h.spec.Image, h.present(ctx, h.spec.Image)
	case h.spec.Binary != "":
		h.image, err = h.imageOf(ctx, h.spec.Binary, building)
	default:
		h.image = h.proxyImage
	}
	return err
}

func (h *host) linkPort(from, to int) string {
	return strconv.Itoa(firstLinkPort + from*h.spec.Processes() + to)
}

func (h *host) startProxy(ctx context.Context) error {
	n := h.spec.Processes()
	config, err := json.Marshal(proxy.Config{
		Format: proxy.Format, Seed: h.spec.Seed, API: fmt.Sprintf(":%d", apiPort), Receivers: make([]string, n), Relay: true,
		Links: proxy.Pairs(n, func(from, to int) string { return ":" + h.linkPort(from, to) }),
	})
	if err != nil {
		return err
	}
	dir := filepath.Join(h.space.Dir, "proxy")
	if err := errors.Join(os.Mkdir(dir, 0o700), os.WriteFile(filepath.Join(dir, live.ConfigFile), config, 0o600)); err != nil {
		return err
	}
	logPath := live.LogFile(h.spec.LogDir, h.space.Dir, "proxy")
	output, err := live.OpenLog(logPath)
	if err != nil {
		return err
	}
	c, err := h.start(ctx, "proxy", h.proxyImage, dir, []string{"proxy", "--config", path.Join(mountPoint, live.ConfigFile)})
	if err != nil {
		output.Close()
		return err
	}
	exited, watched := make(chan struct{}), &watchedOutput{Writer: output}
	h.background.Go(func() {
		defer close(exited)
		defer output.Close()
		_ = c.copyOutput(watched) // a failure here loses only its log
	})
	h.proxy, h.proxyIP = proxy.NewClient(c.url), c.ip
	// Not testcontainers' wait.ForHTTP: where it believes itself in a container it
	// dials a gateway, even the machine's default one, in place of loopback.
	for {
		asked := time.Now()
		_, err := h.proxy.Clock(ctx)
		if err == nil {
			return nil
		}
		if watched.spokeBefore(asked.Add(-forwardTime)) {
			return fmt.Errorf("the proxy listens in its container, and %s does not lead to it. If this program runs in a "+
				"container too, start that with --network host: %w", c.url, err)
		}
		select {
		case <-exited:
		case <-ctx.Done():
		case <-time.After(10 * time.Millisecond):
			continue
		}
		return fmt.Errorf("the proxy did not start (its output is in %s): %w", logPath, err)
	}
}

// watchedOutput notes when a process first printed, which the proxy does once it listens.
type watchedOutput struct {
	io.Writer
	first atomic.Pointer[time.Time]
}

func (w *watchedOutput) Write(data []byte) (int, error) {
	now := time.Now()
	w.first.CompareAndSwap(nil, &now)
	return w.Writer.Write(data)
}

func (w *watchedOutput) spokeBefore(t time.Time) bool {
	first := w.first.Load()
	return first != nil && first.Before(t)
}

func (h *host) Place(node int, _ string) live.Place {
	return live.Place{
		Dir: mountPoint, Listen: fmt.Sprintf(":%d", peerPort), API: fmt.Sprintf(":%d", apiPort),
		Dial: func(peer int) string { return net.JoinHostPort(h.proxyIP, h.linkPort(node, peer)) },
	}
}

func (h *host) tearDown() error {
	ctx, cancel := context.WithTimeout(context.Background(), engineTime)
	defer cancel()
	_, err := h.remove(ctx, func(run *foundRun) bool { return run.dir == h.space.Dir })
	if err == nil {
		h.background.Wait()
	} else {
		err = fmt.Errorf("the clean-up failed, so run `finwhale clean`: %w", err)
	}
	return errors.Join(err, h.space.Remove())
}
