package docker

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"

	"github.com/docker/docker/client"
)

// endpoint is where an engine listens.
type endpoint struct {
	host   string
	origin string // what chose it, for messages
	certs  string // a context's folder of TLS files, if it has one
}

// findEndpoint chooses as the docker command does: DOCKER_HOST, or else the context
// that DOCKER_CONTEXT or `docker context use` names, or else the default socket.
func findEndpoint() (endpoint, error) {
	if host := os.Getenv(client.EnvOverrideHost); host != "" {
		return endpoint{host: host, origin: client.EnvOverrideHost + "=" + host}, nil
	}
	home, _ := os.UserHomeDir()
	configDir := cmp.Or(os.Getenv("DOCKER_CONFIG"), filepath.Join(home, ".docker"))
	var config struct {
		CurrentContext string `json:"currentContext"`
	}
	// The docker command, too, goes on without a configuration that it cannot read.
	_ = readJSON(filepath.Join(configDir, "config.json"), &config)
	if name := cmp.Or(os.Getenv("DOCKER_CONTEXT"), config.CurrentContext); name != "" && name != "default" {
		return contextEndpoint(configDir, name)
	}
	// Without the docker command, a rootless engine or Docker Desktop has no context.
	host := client.DefaultDockerHost
	for _, socket := range []string{
		"/var/run/docker.sock", filepath.Join(os.Getenv("XDG_RUNTIME_DIR"), "docker.sock"),
		filepath.Join(home, ".docker", "run", "docker.sock"), filepath.Join(home, ".docker", "desktop", "docker.sock"),
	} {
		if _, err := os.Stat(socket); err == nil && filepath.IsAbs(socket) {
			host = "unix://" + socket
			break
		}
	}
	return endpoint{host: host, origin: host}, nil
}

func contextEndpoint(configDir, name string) (endpoint, error) {
	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	var meta struct {
		Endpoints struct {
			Docker struct{ Host string } `json:"docker"`
		}
	}
	err := readJSON(filepath.Join(configDir, "contexts", "meta", id, "meta.json"), &meta)
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.New("it does not exist; `docker context ls` lists those that do")
	}
	if err != nil {
		return endpoint{}, fmt.Errorf("the Docker context %q: %w", name, err)
	}
	host := meta.Endpoints.Docker.Host
	e := endpoint{host: host, origin: fmt.Sprintf("the Docker context %q (%s)", name, host)}
	certs := filepath.Join(configDir, "contexts", "tls", id, "docker")
	if _, err := os.Stat(certs); err == nil {
		e.certs = certs
	}
	return e, nil
}

func readJSON(path string, into any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// newClient refuses an engine on another machine before anything is sent to it.
func (e endpoint) newClient() (*client.Client, error) {
	if err := checkLocal(e.host); err != nil {
		return nil, err
	}
	options := []client.Opt{client.FromEnv, client.WithHost(e.host), client.WithAPIVersionNegotiation()}
	if e.certs != "" {
		file := func(name string) string { return filepath.Join(e.certs, name+".pem") }
		options = append(options, client.WithTLSClientConfig(file("ca"), file("cert"), file("key")))
	}
	return client.NewClientWithOpts(options...)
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
