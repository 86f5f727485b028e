package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/cometbft/cometbft/mempool"
	"github.com/goccy/go-json"
)

// api serves the three routes of the contract.
type api struct {
	self    int
	app     *application
	log     *deliveryLog
	mempool mempool.Mempool
	early   bool // see acknowledge

	mu     sync.Mutex
	nextID uint64
}

func (a *api) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(http.ResponseWriter, *http.Request) {})
	mux.HandleFunc("POST /v1/broadcast", a.broadcast)
	mux.HandleFunc("GET /v1/log", a.readLog)
	return mux
}

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

// refuse promises that the request had no effect.
func refuse(w http.ResponseWriter, status int, cause error) {
	reply(w, status, struct {
		Error string `json:"error"`
		Retry bool   `json:"retry"`
	}{cause.Error(), status == http.StatusServiceUnavailable})
}

// takeIDs returns the first of count ids. They follow the clock, so that a restart
// does not give one out again.
func (a *api) takeIDs(count int) uint64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	first := max(a.nextID, uint64(time.Now().UnixMicro()))
	a.nextID = first + uint64(count)
	return first
}

// broadcast answers when the batch is committed: until then it is only in memory.
func (a *api) broadcast(w http.ResponseWriter, r *http.Request) {
	messages, err := parseBroadcast(http.MaxBytesReader(w, r.Body, maxRequest))
	if err != nil {
		refuse(w, http.StatusBadRequest, err)
		return
	}
	b := batch{batchName{uint8(a.self), a.takeIDs(len(messages))}, messages}
	committed, forget := a.app.await(b.batchName)
	defer forget()
	if err := a.mempool.CheckTx(b.encode(), nil, mempool.TxInfo{}); err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	var result outcome
	if a.early {
		for i := range messages {
			result.ids = append(result.ids, b.firstID+uint64(i))
		}
	} else {
		select {
		case result = <-committed:
		case <-r.Context().Done():
			panic(http.ErrAbortHandler) // the outcome is unknown, so nothing may look like an answer
		}
	}
	switch {
	case errors.Is(result.err, errKeyReused):
		refuse(w, http.StatusConflict, result.err)
	case result.err != nil:
		refuse(w, http.StatusServiceUnavailable, result.err)
	default:
		reply(w, http.StatusOK, struct {
			IDs []uint64 `json:"ids"`
		}{result.ids})
	}
}

func parseBroadcast(body io.Reader) ([]message, error) {
	var request struct {
		Messages []message `json:"messages"`
	}
	if err := json.NewDecoder(body).Decode(&request); err != nil {
		return nil, err
	}
	if n := len(request.Messages); n < 1 || n > maxMessages {
		return nil, fmt.Errorf("a request has 1 to %d messages, not %d", maxMessages, n)
	}
	for i := range request.Messages {
		m := &request.Messages[i]
		if m.Payload = append(m.Payload, m.Text...); len(m.Payload) == 0 || len(m.Payload) > maxPayload || len(m.Key) > maxKey {
			return nil, fmt.Errorf("message %d must have 1 to %d bytes, and a key of at most %d", i, maxPayload, maxKey)
		}
	}
	return request.Messages, nil
}

func (a *api) readLog(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	index, badFrom := strconv.ParseUint(cmp.Or(query.Get("from"), "0"), 10, 64)
	follow, badFollow := strconv.ParseBool(cmp.Or(query.Get("follow"), "true"))
	if err := errors.Join(badFrom, badFollow); err != nil {
		refuse(w, http.StatusBadRequest, err)
		return
	}
	w.Header().Set("Content-Type", "application/x-ndjson")
	for {
		lines, next, grown := a.log.since(index)
		if _, err := io.Copy(w, lines); err != nil || http.NewResponseController(w).Flush() != nil || !follow {
			return
		}
		select {
		case <-grown:
			index = next
		case <-r.Context().Done():
			return
		}
	}
}
