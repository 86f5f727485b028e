package docker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/docker/docker/client"
	"github.com/testcontainers/testcontainers-go"
)

const (
	pingTime     = 10 * time.Second
	ryukDisabled = "TESTCONTAINERS_RYUK_DISABLED"
)

// engine is a connection to Docker.
type engine struct {
	*testcontainers.DockerClient
	arch string // as GOARCH
	user string // whose files a container writes as this user's
}

// Available returns nil if a Docker engine that this backend can use answers,
// and otherwise says why not.
func Available(ctx context.Context) error {
	e, err := connect(ctx)
	if err == nil {
		e.Close()
	}
	return err
}

// Ryuk is an image that would be pulled. Clean does its job.
var disableRyuk = sync.OnceFunc(func() {
	if _, set := os.LookupEnv(ryukDisabled); !set {
		os.Setenv(ryukDisabled, "true")
	}
})

func connect(ctx context.Context) (*engine, error) {
	disableRyuk()
	ctx, cancel := context.WithTimeout(ctx, pingTime)
	defer cancel()
	if host := os.Getenv(client.EnvOverrideHost); host != "" {
		// testcontainers would fall through to the default socket without a word.
		if err := ping(ctx, host); err != nil {
			return nil, fmt.Errorf("%s=%s: %w", client.EnvOverrideHost, host, err)
		}
	}
	found, err := discover(ctx)
	if err != nil {
		return nil, err
	}
	e := &engine{DockerClient: found}
	if err := e.describe(ctx); err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func ping(ctx context.Context, host string) error {
	if err := checkLocal(host); err != nil {
		return err
	}
	c, err := client.NewClientWithOpts(client.FromEnv, client.WithAPIVersionNegotiation())
	if err != nil {
		return err
	}
	defer c.Close()
	if _, err := c.Ping(ctx); err != nil {
		return fmt.Errorf("no Docker engine answers: %w", err)
	}
	return nil
}

// discover turns the panic of testcontainers, when it finds no engine, into an error.
func discover(ctx context.Context) (c *testcontainers.DockerClient, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("no Docker engine answers: %v", cause)
		}
	}()
	return testcontainers.NewDockerClientWithOpts(ctx)
}

func checkLocal(host string) error {
	u, err := url.Parse(host)
	if err != nil {
		return err
	}
	if u.Scheme == "unix" || u.Scheme == "tcp" && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback()) {
		return nil
	}
	return errors.New("the engine must be on this machine: validators use its folders and its loopback ports")
}

func (e *engine) describe(ctx context.Context) error {
	if err := checkLocal(e.DaemonHost()); err != nil {
		return fmt.Errorf("%s: %w", e.DaemonHost(), err)
	}
	version, err := e.ServerVersion(ctx)
	if err != nil {
		return fmt.Errorf("no Docker engine answers: %w", err)
	}
	if version.Os != "linux" {
		return fmt.Errorf("the Docker engine runs %s containers, and validators need Linux", version.Os)
	}
	info, err := e.Info(ctx)
	if err != nil {
		return err
	}
	e.arch, e.user = version.Arch, fmt.Sprintf("%d:%d", os.Getuid(), os.Getgid())
	// These engines map the container's root to the user.
	if slices.Contains(info.SecurityOptions, "name=rootless") || runtime.GOOS == "linux" && info.OperatingSystem == "Docker Desktop" {
		e.user = "0:0"
	}
	return nil
}
