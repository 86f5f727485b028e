package docker

import (
	"context"

	"fmt"
	"io"
	"os"
	"sync"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"
	"github.com/testcontainers/testcontainers-go"
)

// This file is the only one that makes testcontainers act. Left to itself it would
// choose another engine than the docker command's, pull images, make a network that
// nobody removes, and start Ryuk, which it then dials at the machine's gateway.

const ryukDisabled = "TESTCONTAINERS_RYUK_DISABLED"

var configureOnce sync.Once

// configureTestcontainers has testcontainers read its settings, which it does once in a
// process, at a moment when the environment says only what this backend needs.
func configureTestcontainers(ctx context.Context, at endpoint) {
	os.Setenv(ryukDisabled, "true") // no other value disables it
	// Without a home it reads no properties file, whose tc.host would win over DOCKER_HOST.
	restoreHome := setEnv("HOME", "")
	testcontainers.ReadConfig()
	restoreHome()

	defer setEnv(client.EnvOverrideHost, at.host)()
	if at.certs != "" {
		defer setEnv(client.EnvOverrideCertPath, at.certs)()
	}
	if c, err := testcontainers.NewDockerClientWithOpts(context.WithoutCancel(ctx)); err == nil {
		c.Close()
	}
}

func setEnv(key, value string) (restore func()) {
	old, wasSet := os.LookupEnv(key)
	os.Setenv(key, value)
	return func() {
		if wasSet {
			os.Setenv(key, old)
		} else {
			os.Unsetenv(key)
		}
	}
}

// testcontainersSettings must come before any other use of testcontainers.
func (e *engine) testcontainersSettings(ctx context.Context) (settings testcontainers.TestcontainersConfig, err error) {
	defer func() {
		if cause := recover(); cause != nil { // its way to say that the engine has gone
			err = fmt.Errorf("no Docker engine answers: %v", cause)
		}
	}()
	configureOnce.Do(func() { configureTestcontainers(ctx, e.endpoint) })
	if settings = testcontainers.ReadConfig(); !settings.Config.RyukDisabled {
		return settings, fmt.Errorf("this program has already used testcontainers with Ryuk on: start it with %s=true", ryukDisabled)
	}
	return settings, nil
}

// runContainer creates and starts a container on network alone, and returns its id.
func (e *engine) runContainer(ctx context.Context, network string, request testcontainers.ContainerRequest) (string, error) {
	if _, err := e.testcontainersSettings(ctx); err != nil {
		return "", err
	}
	// With the run's network as the default one, it adds no other.
	provider, err := testcontainers.NewDockerProvider(testcontainers.WithDefaultBridgeNetwork(network))
	if err != nil {
		return "", err
	}
	provider.Close() // the client that it made for itself
	provider.SetClient(lentClient{e.Client})
	request.Networks = []string{network}
	made, err := provider.CreateContainer(ctx, request)
	if err != nil {
		return "", err
	}
	return made.GetContainerID(), made.Start(ctx)
}

// lentClient is the engine's client in the hands of testcontainers.
type lentClient struct{ client.APIClient }

func (lentClient) Close() error { return nil }

func (lentClient) ImagePull(_ context.Context, name string, _ image.PullOptions) (io.ReadCloser, error) {
	return nil, fmt.Errorf("%w: the image %s was removed during the run, and nothing is pulled", errdefs.ErrNotFound, name)
}
