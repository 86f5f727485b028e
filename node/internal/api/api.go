// Package api serves a validator's clients over HTTP and JSON.
package api

import (
	"context"
	"encoding/json"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/internal/room"
)

// Validator is what the API serves.
type Validator interface {
	// Submit returns once the messages are durable. After one of core's refusals
	// they are certainly not accepted; after any other error they may be.
	Submit(ctx context.Context, messages []core.Submission) ([]uint64, error)
	// Status returns the durable position, and a channel that closes when the log grows.
	Status() (core.Status, <-chan struct{})
	// Health never waits for the disk.
	Health() client.Health
	// Entries visits one or more entries from index from, which must exist.
	Entries(from uint64, visit func(index uint64, author int, tx block.Tx))
}

// Server is the API of one validator.
type Server struct {
	// Routes may be added to before Serve.
	Routes *http.ServeMux

	validator  Validator
	clients    *clients
	readers    *room.Room          // connections that stream the log
	output     *room.Room          // bytes on their way to those
	broadcasts *semaphore.Weighted // connections that wait for the disk
	bodies     *semaphore.Weighted // bytes of the broadcasts in progress
}

// New returns an API that keeps at most the given number of connections open. They
// are shared out so that no kind of client can starve another: half for broadcasts
// that wait for the disk, an eighth for readers of the log, and the rest for
// requests that are arriving or quickly answered.
func New(v Validator, metrics http.Handler, connections int) *Server {
	broadcasts, readers := connections/2, connections/8
	s := &Server{
		Routes:     http.NewServeMux(),
		validator:  v,
		clients:    newClients(connections - broadcasts - readers),
		readers:    room.New(readers),
		output:     room.New(maxOutput),
		broadcasts: semaphore.NewWeighted(int64(broadcasts)),
		bodies:     semaphore.NewWeighted(maxBodies),
	}
	s.Routes.HandleFunc("POST /v1/broadcast", s.broadcast)
	s.Routes.HandleFunc("GET /v1/log", s.log)
	s.Routes.HandleFunc("GET /v1/status", func(w http.ResponseWriter, _ *http.Request) { reply(w, http.StatusOK, v.Health()) })
	s.Routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { reply(w, http.StatusOK, "ok") })
	s.Routes.HandleFunc("GET /readyz", s.ready)
	s.Routes.Handle("GET /metrics", metrics)
	return s
}

// Serve serves until ctx ends, and returns when no handler runs any more.
func (s *Server) Serve(ctx context.Context, listener net.Listener) {
	// Handlers read the store, so it must not close under them.
	var handlers sync.RWMutex
	defer handlers.Lock()
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !handlers.TryRLock() {
				panic(http.ErrAbortHandler)
			}
			defer handlers.RUnlock()
			s.Routes.ServeHTTP(w, r)
		}),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ConnContext:       s.clients.admit,
		ConnState:         s.clients.changed,
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       0, // the log is a stream; a broadcast sets its own deadline
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    8 << 10,
	}
	context.AfterFunc(ctx, func() { server.Close() })
	_ = server.Serve(listener) // always ErrServerClosed
}

// Goroutines is about how many goroutines serve clients now.
func (s *Server) Goroutines() int { return s.clients.goroutines() }

func (s *Server) ready(w http.ResponseWriter, _ *http.Request) {
	if health := s.validator.Health(); !health.Ready {
		refuse(w, http.StatusServiceUnavailable, health.Cause)
		return
	}
	reply(w, http.StatusOK, "ok")
}

func reply[T any](w http.ResponseWriter, code int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

// refuse answers a request that had no effect.
func refuse(w http.ResponseWriter, code int, reason string) {
	retry := code == http.StatusServiceUnavailable
	if retry {
		w.Header().Set("Retry-After", "1")
	}
	reply(w, code, client.Refused{Reason: reason, Retry: retry})
}
