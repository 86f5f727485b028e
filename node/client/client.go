// Package client calls a validator's HTTP API.
package client

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"

	"github.com/goccy/go-json"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
)

// The limits of one Broadcast.
const (
	MaxBatch      = 1024    // messages
	MaxBatchBytes = 2 << 20 // of payload
)

// maxLine bounds one line of an answer: the largest message, in base64.
const maxLine = 2 * block.MaxMessage

// Message is a message to broadcast.
type Message struct {
	// Key, if set, makes a retry to the same validator safe.
	Key     string `json:"key,omitempty"`
	Payload []byte `json:"payload"`
}

// Entry is a delivered message.
type Entry struct {
	Index   uint64 `json:"index"`
	Author  int    `json:"author"`
	ID      uint64 `json:"id"`
	Payload []byte `json:"payload"`
}

// Refused is the error of a request that certainly had no effect. After any other
// error, the outcome is unknown.
type Refused struct {
	Reason string `json:"error"`
	// Retry says that the same request may succeed later.
	Retry bool `json:"retry"`
}

func (r *Refused) Error() string { return r.Reason }

// ErrMalformed marks an answer that no server of this API gives.
var ErrMalformed = errors.New("the answer is not in the form of the API")

// Client talks to one validator. It is safe for concurrent use.
type Client struct {
	url  string
	http *http.Client
}

// New returns a client for a URL such as "http://127.0.0.1:8080".
func New(baseURL string) *Client {
	transport := &http.Transport{MaxIdleConnsPerHost: 16, ReadBufferSize: 64 << 10, WriteBufferSize: 64 << 10}
	return &Client{url: strings.TrimSuffix(baseURL, "/"), http: &http.Client{Transport: transport}}
}

// Close closes idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Broadcast submits all the messages or none, and returns their ids once they are
// on the validator's disk.
func (c *Client) Broadcast(ctx context.Context, messages []Message) ([]uint64, error) {
	body, err := json.Marshal(struct {
		Messages []Message `json:"messages"`
	}{messages})
	if err != nil {
		return nil, &Refused{Reason: err.Error()}
	}
	var answer struct {
		IDs []uint64 `json:"ids"`
	}
	if err := c.call(ctx, http.MethodPost, "/v1/broadcast", body, decodeInto(&answer)); err != nil {
		return nil, err
	}
	if len(answer.IDs) != len(messages) {
		return nil, fmt.Errorf("%w: %s gave %d ids for %d messages", ErrMalformed, c.url, len(answer.IDs), len(messages))
	}
	return answer.IDs, nil
}

// Status returns the validator's position.
func (c *Client) Status(ctx context.Context) (status core.Status, err error) {
	err = c.call(ctx, http.MethodGet, "/v1/status", nil, decodeInto(&status))
	return status, err
}

// Log follows the log from index from, and gives got the entries as they come.
// It returns when ctx ends or the stream breaks, always with an error.
func (c *Client) Log(ctx context.Context, from uint64, got func([]Entry)) error {
	return c.call(ctx, http.MethodGet, fmt.Sprintf("/v1/log?from=%d", from), nil, func(body io.Reader) error {
		var entries []Entry
		for lines := bufio.NewReaderSize(body, maxLine); ; {
			line, err := lines.ReadSlice('\n')
			if errors.Is(err, bufio.ErrBufferFull) {
				err = fmt.Errorf("%w: a line is longer than %d bytes", ErrMalformed, maxLine)
			} else if err == nil && len(bytes.TrimSpace(line)) > 0 {
				entries = append(entries, Entry{})
				if err = decode(line, &entries[len(entries)-1]); err != nil {
					entries = entries[:len(entries)-1]
				}
			}
			// Hand over what there is before any read that could block.
			rest, _ := lines.Peek(lines.Buffered())
			if len(entries) > 0 && (err != nil || bytes.IndexByte(rest, '\n') < 0) {
				got(entries)
				entries = nil
			}
			if err != nil {
				return fmt.Errorf("reading the log of %s: %w", c.url, err)
			}
		}
	})
}

func decodeInto[T any](answer *T) func(io.Reader) error {
	return func(body io.Reader) error {
		text, err := io.ReadAll(io.LimitReader(body, maxLine))
		if err != nil {
			return err
		}
		return decode(text, answer)
	}
}

func decode[T any](text []byte, answer *T) error {
	if err := json.Unmarshal(text, answer); err != nil {
		return fmt.Errorf("%w: %.80q: %w", ErrMalformed, text, err)
	}
	return nil
}

func (c *Client) call(ctx context.Context, method, path string, body []byte, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(body))
	if err != nil {
		return &Refused{Reason: err.Error()}
	}
	// With no way to rewind the body, net/http never sends a request twice, so a
	// failed dial proves that nothing was sent.
	request.GetBody = nil
	response, err := c.http.Do(request)
	if dial := (*net.OpError)(nil); errors.As(err, &dial) && dial.Op == "dial" {
		return &Refused{Reason: err.Error(), Retry: true}
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	switch response.StatusCode {
	case http.StatusOK:
		return read(response.Body)
	case http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusNotImplemented:
		return fmt.Errorf("%w: %s %s%s answered %s", ErrMalformed, method, c.url, path, response.Status)
	}
	var refused Refused
	if err := decodeInto(&refused)(response.Body); err != nil || refused.Reason == "" {
		return fmt.Errorf("%s%s answered %s", c.url, path, response.Status)
	}
	return &refused
}
