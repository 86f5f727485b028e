package docker

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/api/types/system"
	"github.com/docker/docker/pkg/stdcopy"
	"github.com/docker/go-connections/nat"
)

// mockEngine answers on a unix socket as much of the engine's API as it takes to
// start a proxy. Every container's published port leads to one stand-in for it.
type mockEngine struct {
	host string

	// How it differs from a plain engine. Set these before the first request.
	info         system.Info
	mountable    func(source string) bool
	latePorts    int // inspections of a container that show no port yet
	poolsFull    int // refusals to make a network
	publishedURL string

	mu         sync.Mutex
	requests   []string
	created    []container.CreateRequest
	containers []container.Summary
	networks   []network.Summary
}

// newMock starts an engine, and gives the test a home and a TMPDIR of its own and
// no setting that could lead to another engine.
func newMock(t *testing.T) *mockEngine {
	// A socket's path must be short.
	dir, err := os.MkdirTemp("/tmp", "engine")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	listener, err := net.Listen("unix", filepath.Join(dir, "s"))
	if err != nil {
		t.Fatal(err)
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, 1) }))
	t.Cleanup(proxy.Close)
	m := &mockEngine{host: "unix://" + listener.Addr().String(), publishedURL: proxy.URL, mountable: func(string) bool { return true }}
	server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: m.routes()}}
	server.Start()
	t.Cleanup(server.Close)

	for key, value := range map[string]string{
		"DOCKER_HOST": m.host, "HOME": t.TempDir(), "TMPDIR": t.TempDir(),
		"DOCKER_CONTEXT": "", "DOCKER_CONFIG": "", "DOCKER_CERT_PATH": "", "DOCKER_TLS_VERIFY": "",
	} {
		t.Setenv(key, value)
	}
	return m
}

var apiVersion = regexp.MustCompile(`^/v[0-9.]+`)

// A route returns the status and the body of its answer. A string is an error's message.
type route func(r *http.Request) (int, any)

func (m *mockEngine) routes() http.Handler {
	mux := http.NewServeMux()
	constant := func(body any) route { return func(*http.Request) (int, any) { return http.StatusOK, body } }
	for pattern, answer := range map[string]route{
		"/_ping":                      constant(nil),
		"GET /version":                constant(types.Version{Os: "linux", Arch: runtime.GOARCH}),
		"GET /info":                   func(*http.Request) (int, any) { return http.StatusOK, m.info },
		"GET /images/{name}/json":     constant(image.InspectResponse{ID: "sha256:0123"}),
		"GET /networks":               func(*http.Request) (int, any) { return http.StatusOK, m.networks },
		"GET /networks/{id}":          constant(network.Inspect{}),
		"POST /networks/create":       m.createNetwork,
		"GET /containers/json":        func(*http.Request) (int, any) { return http.StatusOK, m.containers },
		"POST /containers/create":     m.createContainer,
		"POST /containers/{id}/start": constant(nil),
		"GET /containers/{id}/json":   m.inspect,
		"DELETE /networks/{id}": func(r *http.Request) (int, any) {
			m.networks = slices.DeleteFunc(m.networks, func(n network.Summary) bool { return n.ID == r.PathValue("id") })
			return http.StatusOK, nil
		},
		"DELETE /containers/{id}": func(r *http.Request) (int, any) {
			m.containers = slices.DeleteFunc(m.containers, func(c container.Summary) bool { return c.ID == r.PathValue("id") })
			return http.StatusOK, nil
		},
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			m.mu.Lock()
			defer m.mu.Unlock()
			status, body := answer(r)
			if message, isError := body.(string); isError {
				body = map[string]string{"message": message}
			}
			w.Header().Set("Api-Version", "1.47")
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(status)
			_ = json.NewEncoder(w).Encode(body) // the client reports a broken answer
		})
	}
	mux.HandleFunc("GET /containers/{id}/logs", m.logs)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.URL.Path = apiVersion.ReplaceAllString(r.URL.Path, "")
		m.mu.Lock()
		m.requests = append(m.requests, r.Method+" "+r.URL.Path)
		m.mu.Unlock()
		mux.ServeHTTP(w, r)
	})
}

func (m *mockEngine) createNetwork(r *http.Request) (int, any) {
	var request network.CreateRequest
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		return http.StatusBadRequest, err.Error()
	}
	if m.poolsFull > 0 {
		m.poolsFull--
		return http.StatusBadRequest, "all predefined address pools have been fully subnetted"
	}
	m.networks = append(m.networks, network.Summary{ID: request.Name, Name: request.Name, Labels: request.Labels, Created: time.Now()})
	return http.StatusCreated, network.CreateResponse{ID: request.Name}
}

func (m *mockEngine) createContainer(r *http.Request) (int, any) {
	var request container.CreateRequest
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		return http.StatusBadRequest, err.Error()
	}
	// Even a broken backend must not get Ryuk started here: it would then dial the gateway.
	if !strings.HasPrefix(request.Image, "finwhale:") {
		return http.StatusForbidden, "the mock starts no " + request.Image
	}
	for _, mount := range request.HostConfig.Mounts {
		if !m.mountable(mount.Source) {
			return http.StatusBadRequest, `invalid mount config for type "bind": bind source path does not exist: ` + mount.Source
		}
	}
	m.created = append(m.created, request)
	id := fmt.Sprintf("%064d", len(m.created))
	m.containers = append(m.containers, container.Summary{ID: id, Labels: request.Labels, State: container.StateRunning, Created: time.Now().Unix()})
	return http.StatusCreated, container.CreateResponse{ID: id}
}

func (m *mockEngine) inspect(*http.Request) (int, any) {
	settings := &container.NetworkSettings{}
	if m.latePorts--; m.latePorts < 0 {
		_, port, _ := strings.Cut(strings.TrimPrefix(m.publishedURL, "http://"), ":")
		settings.Ports = nat.PortMap{publishedPort: {{HostIP: "127.0.0.1", HostPort: port}}}
	}
	return http.StatusOK, container.InspectResponse{
		ContainerJSONBase: &container.ContainerJSONBase{State: &container.State{Running: true}}, NetworkSettings: settings,
	}
}

// logs gives the line that a proxy prints when it listens, and ends with the container.
func (m *mockEngine) logs(w http.ResponseWriter, r *http.Request) {
	fmt.Fprintln(stdcopy.NewStdWriter(w, stdcopy.Stderr), "12 links, API on :8080")
	w.(http.Flusher).Flush()
	for exists := true; exists && r.Context().Err() == nil; time.Sleep(time.Millisecond) {
		m.mu.Lock()
		exists = slices.ContainsFunc(m.containers, func(c container.Summary) bool { return c.ID == r.PathValue("id") })
		m.mu.Unlock()
	}
}

// left lists the ids of what the engine has.
func (m *mockEngine) left() (ids []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range m.containers {
		ids = append(ids, c.ID)
	}
	for _, n := range m.networks {
		ids = append(ids, n.ID)
	}
	return ids
}
