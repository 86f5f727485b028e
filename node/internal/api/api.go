// Package api serves a validator's clients over HTTP and JSON.
package api

import (
	"context"
	"encoding/json"
	"net/http"

	"golang.org/x/sync/semaphore"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/core"
)

// Validator is what the API serves.
type Validator interface {
	// Submit returns once the messages are durable. After one of core's refusals
	// they are certainly not accepted; after any other error they may be.
	Submit(ctx context.Context, messages []core.Submission) ([]uint64, error)
	// Status returns the durable position, and a channel that closes when the log grows.
	Status() (core.Status, <-chan struct{})
	// Entries visits one or more entries from index from, which must exist.
	Entries(from uint64, visit func(index uint64, author int, tx block.Tx))
}

type server struct {
	validator Validator
	bodies    *semaphore.Weighted // bytes of the requests in progress
	streams   *semaphore.Weighted
}

// Routes returns the API.
func Routes(v Validator, metrics http.Handler) *http.ServeMux {
	s := &server{validator: v, bodies: semaphore.NewWeighted(maxBodies), streams: semaphore.NewWeighted(maxStreams)}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /v1/broadcast", s.broadcast)
	mux.HandleFunc("GET /v1/log", s.log)
	mux.HandleFunc("GET /v1/status", func(w http.ResponseWriter, _ *http.Request) {
		status, _ := v.Status()
		reply(w, http.StatusOK, status)
	})
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { reply(w, http.StatusOK, "ok") })
	mux.Handle("GET /metrics", metrics)
	return mux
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
