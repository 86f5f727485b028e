package proxy

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

const callTimeout = 10 * time.Second

// Client calls a Server. Each call gives up after ten seconds.
type Client struct {
	url  string
	http *http.Client
}

// NewClient returns a client of the API at url.
func NewClient(url string) *Client {
	return &Client{url: url, http: &http.Client{Transport: &http.Transport{}, Timeout: callTimeout}}
}

// Close drops the client's connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Shape replaces the state of each listed link.
func (c *Client) Shape(ctx context.Context, states []nemesis.LinkState) error {
	_, err := call[nothing](ctx, c, shapePath, states)
	return err
}

// Reset closes the connections on the links, losing the bytes in flight.
func (c *Client) Reset(ctx context.Context, links []nemesis.Link) error {
	_, err := call[nothing](ctx, c, resetPath, links)
	return err
}

// Count returns the counters of the links, in the order given.
func (c *Client) Count(ctx context.Context, links []nemesis.Link) ([]nemesis.LinkCount, error) {
	return call[[]nemesis.LinkCount](ctx, c, countPath, links)
}

// Transit returns the longest that a byte was, or still is, in one of the links since
// the last call, or that one of them was without a connection that passes bytes.
func (c *Client) Transit(ctx context.Context, links []nemesis.Link) (time.Duration, error) {
	return call[time.Duration](ctx, c, transitPath, links)
}

// Route tells a server with Config.Relay where node now listens. An empty
// address says that it is down.
func (c *Client) Route(ctx context.Context, node int, address string) error {
	_, err := call[nothing](ctx, c, routePath, route{Node: node, Address: address})
	return err
}

// Clock returns the time on the server's host, in Unix nanoseconds.
func (c *Client) Clock(ctx context.Context) (int64, error) {
	return call[int64](ctx, c, clockPath, nothing{})
}

func call[Out, In any](ctx context.Context, c *Client, path string, in In) (Out, error) {
	var out Out
	body, err := json.Marshal(in)
	if err != nil {
		return out, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url+path, bytes.NewReader(body))
	if err != nil {
		return out, err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return out, fmt.Errorf("proxy: %w", err)
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(response.Body, maxJSON)); err != nil {
		return out, fmt.Errorf("proxy: %s: %w", path, err)
	}
	if response.StatusCode != http.StatusOK {
		return out, fmt.Errorf("proxy: %s", bytes.TrimSpace(body))
	}
	err = json.Unmarshal(body, &out)
	return out, err
}
