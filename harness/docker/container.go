package docker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/mount"
	"github.com/docker/docker/pkg/stdcopy"
	"github.com/docker/go-connections/nat"
	"github.com/testcontainers/testcontainers-go"

	"github.com/finwhale-bft/finwhale/harness/internal/live"
	"github.com/finwhale-bft/finwhale/harness/internal/procs"
)

var publishedPort = nat.Port(fmt.Sprintf("%d/tcp", apiPort))

// started is a container that has been started. If it has already exited, it has no addresses.
type started struct {
	host    *host
	id      string
	dir     string
	pid     int // as the engine knows it
	ip, url string
}

// start runs image with dir as its only writable folder and its API on loopback.
func (h *host) start(ctx context.Context, role, image, dir string, command []string) (*started, error) {
	h.mu.Lock()
	h.started++
	containerName := fmt.Sprintf("%s-%s-%d", h.network, role, h.started)
	h.mu.Unlock()
	id, err := h.runContainer(ctx, h.network, testcontainers.ContainerRequest{
		Name: containerName, Image: image, Cmd: command, Labels: labels(h.space.Dir),
		ExposedPorts:   []string{"127.0.0.1::" + string(publishedPort)},
		ConfigModifier: func(c *container.Config) { c.User = h.user },
		HostConfigModifier: func(c *container.HostConfig) {
			c.NetworkMode = container.NetworkMode(h.network)
			c.Mounts = []mount.Mount{{Type: mount.TypeBind, Source: dir, Target: mountPoint}}
			c.ReadonlyRootfs, c.CapDrop, c.SecurityOpt = true, []string{"ALL"}, h.security
			c.UsernsMode = "host"
			c.LogConfig = container.LogConfig{Type: "json-file"}
		},
	})
	// Each engine has its own words for a folder that it lacks, and all name the folder.
	if err != nil && strings.Contains(err.Error(), dir) {
		return nil, fmt.Errorf("%w (%w)", errMount, err)
	}
	if err != nil {
		return nil, fmt.Errorf("container %s: %w", role, err)
	}
	c := &started{host: h, id: id, dir: dir}
	return c, c.findAddresses(ctx)
}

// findAddresses asks until the port shows, which Docker Desktop may report late.
func (c *started) findAddresses(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, engineTime)
	defer cancel()
	for ; ; time.Sleep(20 * time.Millisecond) {
		state, err := c.host.ContainerInspect(ctx, c.id)
		if err != nil {
			return fmt.Errorf("find the port of a container: %w", err)
		}
		c.pid, c.ip = state.State.Pid, ""
		if endpoint := state.NetworkSettings.Networks[c.host.network]; endpoint != nil {
			c.ip = endpoint.IPAddress
		}
		if bindings := state.NetworkSettings.Ports[publishedPort]; len(bindings) > 0 && cmp.Or(bindings[0].HostPort, "0") != "0" {
			c.url = "http://127.0.0.1:" + bindings[0].HostPort
		}
		if c.url != "" || !state.State.Running {
			return nil
		}
	}
}

// copyOutput returns when the container has exited.
func (c *started) copyOutput(to io.Writer) error {
	logs, err := c.host.ContainerLogs(context.Background(), c.id, container.LogsOptions{ShowStdout: true, ShowStderr: true, Follow: true})
	if err != nil {
		return err
	}
	defer logs.Close()
	_, err = stdcopy.StdCopy(to, to, logs)
	return err
}

// validator is one life of a validator: each life has a container of its own.
type validator struct {
	*started
	node   int
	output io.Writer
}

func (h *host) Launch(ctx context.Context, node int, dir, onto string, output *os.File) (live.Process, error) {
	image, err := h.imageFor(ctx, onto)
	if err != nil {
		return nil, err
	}
	c, err := h.start(ctx, fmt.Sprintf("v%d", node), image, dir, []string{"node", "--config", path.Join(mountPoint, live.ConfigFile)})
	if err != nil {
		return nil, err
	}
	if c.ip != "" {
		err = h.proxy.Route(ctx, node, net.JoinHostPort(c.ip, strconv.Itoa(peerPort)))
	}
	return &validator{started: c, node: node, output: output}, err
}

func (h *host) imageFor(ctx context.Context, onto string) (string, error) {
	if onto == "" {
		return h.image, nil
	}
	if info, err := os.Stat(onto); err == nil && !info.IsDir() {
		return h.imageOf(ctx, onto, func(string) {})
	}
	return onto, h.present(ctx, onto)
}

func (v *validator) URL() string { return v.url }

func (v *validator) PIDs() []int { return procs.Container(v.pid, v.dir, mountPoint) }

// Memory implements live.Remote. It leaves out the page cache, which the engine counts.
func (v *validator) Memory(ctx context.Context) int64 {
	answer, err := v.host.ContainerStatsOneShot(ctx, v.id)
	if err != nil {
		return 0
	}
	defer answer.Body.Close()
	var stats container.StatsResponse
	if err := json.NewDecoder(answer.Body).Decode(&stats); err != nil {
		return 0
	}
	// The two versions of control groups name it differently.
	return int64(max(stats.MemoryStats.Stats["anon"], stats.MemoryStats.Stats["rss"]))
}

func (v *validator) Kill(ctx context.Context) error {
	return v.unlessGone(ctx, v.host.ContainerKill(ctx, v.id, "KILL"))
}

func (v *validator) Terminate(ctx context.Context) error {
	return v.unlessGone(ctx, v.host.ContainerKill(ctx, v.id, "TERM"))
}

func (v *validator) Pause(ctx context.Context) error {
	return v.unlessGone(ctx, v.host.ContainerPause(ctx, v.id))
}

func (v *validator) Resume(ctx context.Context) error {
	return v.unlessGone(ctx, v.host.ContainerUnpause(ctx, v.id))
}

// unlessGone drops the error of a call to a container that has exited.
func (v *validator) unlessGone(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	state, inspectErr := v.host.ContainerInspect(ctx, v.id)
	if errdefs.IsNotFound(inspectErr) || inspectErr == nil && !state.State.Running {
		return nil
	}
	return err
}

func (v *validator) Wait() (int, error) {
	copied := make(chan error, 1)
	go func() { copied <- v.copyOutput(v.output) }()
	exits, errs := v.host.ContainerWait(context.Background(), v.id, container.WaitConditionNotRunning)
	select {
	case err := <-errs:
		return 0, fmt.Errorf("the engine lost its container: %w", err)
	case exit := <-exits:
		// Its address is free now, and another validator may get it.
		err := errors.Join(v.host.proxy.Route(context.Background(), v.node, ""), <-copied)
		v.host.background.Go(func() {
			ctx, cancel := context.WithTimeout(context.Background(), engineTime)
			defer cancel()
			_ = v.host.removeContainer(ctx, v.id) // the clean-up tries again, and reports
		})
		return int(exit.StatusCode), err
	}
}
