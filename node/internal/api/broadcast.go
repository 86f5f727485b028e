package api

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/goccy/go-json"

	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/core"
)

const (
	maxBody     = 4 << 20
	maxBodies   = 8 * maxBody
	firstBuffer = 16 << 10
	bodyTimeout = 10 * time.Second
)

// message takes its payload in base64 or, for people with curl, as text.
type message struct {
	Key     string `json:"key"`
	Payload []byte `json:"payload"`
	Text    string `json:"text"`
}

var errBusy = errors.New("too many requests are in progress; retry later")

func (s *Server) broadcast(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength > maxBody {
		refuse(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("the request has %d bytes, and the limit is %d", r.ContentLength, maxBody))
		return
	}
	body, err := s.readBody(w, r)
	defer s.bodies.Release(int64(cap(body)))
	if errors.Is(err, errBusy) {
		refuse(w, http.StatusServiceUnavailable, err.Error())
		return
	}
	if err != nil {
		refuse(w, http.StatusBadRequest, fmt.Sprintf("reading the request (at most %d bytes): %v", maxBody, err))
		return
	}
	submissions, err := parseBroadcast(body)
	if err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	switch ids, err := s.submit(r, submissions); {
	case err == nil:
		reply(w, http.StatusOK, struct {
			IDs []uint64 `json:"ids"`
		}{ids})
	case errors.Is(err, core.ErrOverloaded), errors.Is(err, core.ErrNotJoined), errors.Is(err, errBusy):
		refuse(w, http.StatusServiceUnavailable, err.Error())
	case errors.Is(err, core.ErrKeyReused):
		refuse(w, http.StatusConflict, err.Error())
	case errors.Is(err, core.ErrTooLarge):
		refuse(w, http.StatusRequestEntityTooLarge, err.Error())
	default:
		http.Error(w, "the outcome is unknown; retry with the same keys: "+err.Error(), http.StatusInternalServerError)
	}
}

// readBody reads a request's body, and takes the capacity of the result from
// s.bodies, also when it fails. The buffer grows as bytes arrive, so a client that
// announces a large body and sends none holds little.
func (s *Server) readBody(w http.ResponseWriter, r *http.Request) (body []byte, err error) {
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(bodyTimeout))
	// One byte to spare lets the last read find the end, or the excess.
	most := maxBody + 1
	if r.ContentLength >= 0 {
		most = int(r.ContentLength) + 1
	}
	for in := http.MaxBytesReader(w, r.Body, maxBody); err == nil; {
		if len(body) == cap(body) {
			size := min(max(firstBuffer, 8*len(body)), most)
			if !s.bodies.TryAcquire(int64(size - len(body))) {
				return body, errBusy
			}
			body = append(make([]byte, 0, size), body...)
		}
		var n int
		n, err = in.Read(body[len(body):cap(body)])
		body = body[:len(body)+n]
	}
	if !errors.Is(err, io.EOF) {
		return body, err
	}
	_ = control.SetReadDeadline(time.Time{})
	return body, nil
}

// submit keeps the request's connection from being closed while it waits for the disk.
func (s *Server) submit(r *http.Request, submissions []core.Submission) ([]uint64, error) {
	if !s.broadcasts.TryAcquire(1) {
		return nil, errBusy
	}
	defer s.broadcasts.Release(1)
	conn := connectionOf(r)
	conn.leaveLobby()
	defer conn.enterLobby()
	return s.validator.Submit(r.Context(), submissions)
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
