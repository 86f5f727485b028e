package docker

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/docker/docker/client"
)

const pingTime = 10 * time.Second

// engine is a connection to Docker.
type engine struct {
	*client.Client
	endpoint endpoint
	arch     string // as GOARCH
	user     string // whose files a container writes as this user's
	security []string
}

// Available returns nil if a Docker engine of a kind that this backend can use
// answers, and otherwise says why not. Probe finds out more.
func Available(ctx context.Context) error {
	e, err := connect(ctx)
	if err == nil {
		e.Close()
	}
	return err
}

func connect(ctx context.Context) (*engine, error) {
	ctx, cancel := context.WithTimeout(ctx, pingTime)
	defer cancel()
	at, err := findEndpoint()
	if err != nil {
		return nil, err
	}
	e := &engine{endpoint: at}
	if e.Client, err = at.newClient(); err != nil {
		return nil, fmt.Errorf("%s: %w", at.origin, err)
	}
	if err := e.describe(ctx); err != nil {
		e.Close()
		return nil, fmt.Errorf("%s: %w", at.origin, err)
	}
	return e, nil
}

func (e *engine) describe(ctx context.Context) error {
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
	e.security = []string{"label=disable"} // SELinux would refuse the mount
	// Under a snap, starting a program changes its AppArmor profile, which this option forbids.
	if !strings.HasPrefix(info.DockerRootDir, "/var/snap/") {
		e.security = append(e.security, "no-new-privileges")
	}
	return nil
}
