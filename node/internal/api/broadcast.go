package api

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/goccy/go-json"

	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/core"
)

const (
	maxBody     = 4 << 20
	maxBodies   = 8 * maxBody
	bodyTimeout = 10 * time.Second
)

// message takes its payload in base64 or, for people with curl, as text.
type message struct {
	Key     string `json:"key"`
	Payload []byte `json:"payload"`
	Text    string `json:"text"`
}

func (s *server) broadcast(w http.ResponseWriter, r *http.Request) {
	size := r.ContentLength
	if size > maxBody {
		refuse(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("the request has %d bytes, and the limit is %d", size, maxBody))
		return
	}
	if size < 0 {
		size = maxBody
	}
	if !s.bodies.TryAcquire(size) {
		refuse(w, http.StatusServiceUnavailable, "too many requests are in progress; retry later")
		return
	}
	defer s.bodies.Release(size)

	control := http.NewResponseController(w)
	body := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_ = control.SetReadDeadline(time.Now().Add(bodyTimeout))
	if _, err := body.ReadFrom(http.MaxBytesReader(w, r.Body, maxBody)); err != nil {
		refuse(w, http.StatusBadRequest, fmt.Sprintf("reading the request (at most %d bytes): %v", maxBody, err))
		return
	}
	_ = control.SetReadDeadline(time.Time{})
	submissions, err := parseBroadcast(body.Bytes())
	if err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	switch ids, err := s.validator.Submit(r.Context(), submissions); {
	case err == nil:
		reply(w, http.StatusOK, struct {
			IDs []uint64 `json:"ids"`
		}{ids})
	case errors.Is(err, core.ErrOverloaded), errors.Is(err, core.ErrNotJoined):
		refuse(w, http.StatusServiceUnavailable, err.Error())
	case errors.Is(err, core.ErrKeyReused):
		refuse(w, http.StatusConflict, err.Error())
	case errors.Is(err, core.ErrTooLarge):
		refuse(w, http.StatusRequestEntityTooLarge, err.Error())
	default:
		http.Error(w, "the outcome is unknown; retry with the same keys: "+err.Error(), http.StatusInternalServerError)
	}
}

func parseBroadcast(body []byte) ([]core.Submission, error) {
	const shape = `{"messages":[{"key":"...","text":"..."}]}`
	// Decoding into an array drops the excess, so a body of a million empty
	// objects costs no more memory than a full batch.
	var request struct {
		Messages [client.MaxBatch + 1]*message `json:"messages"`
	}
	if err := json.Unmarshal(bytes.TrimPrefix(body, []byte("\ufeff")), &request); err != nil {
		return nil, fmt.Errorf("the request is not %s: %.200s", shape, err.Error())
	}
	count := len(request.Messages)
	for count > 0 && request.Messages[count-1] == nil {
		count--
	}
	if count < 1 || count > client.MaxBatch {
		return nil, fmt.Errorf("a request is %s, with 1 to %d messages", shape, client.MaxBatch)
	}
	submissions := make([]core.Submission, count)
	for i, m := range request.Messages[:count] {
		if m == nil || (len(m.Payload) == 0) == (m.Text == "") {
			return nil, fmt.Errorf(`message %d needs exactly one of "text" and "payload" (base64), not empty`, i)
		}
		submissions[i] = core.Submission{Key: m.Key, Payload: append(m.Payload, m.Text...)}
	}
	return submissions, nil
}
