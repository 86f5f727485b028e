package member

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/core"
)

// Passes reports whether a step passes point: before its sends, or after them if
// sent is set.
func Passes(point nemesis.Point, out *core.Output, sent bool) bool {
	switch point {
	case nemesis.BlockCreated, nemesis.BlockSent:
		return sent == (point == nemesis.BlockSent) && slices.ContainsFunc(out.Events, func(e core.Event) bool { return e.Created() })
	case nemesis.Acknowledged:
		return sent && len(out.Writes.Submitted) > 0
	case nemesis.Committed:
		return sent && len(out.Writes.Log) > 0
	}
	return false
}

// controls serves the routes under /chaos/, which only a validator under test has.
type controls struct {
	ctx     context.Context
	machine *Machine
	disk    *faultyDisk

	mu    sync.Mutex
	point nemesis.Point
	hit   chan struct{} // nil while no trap is set
}

func (c *controls) routes(mux *http.ServeMux) {
	mux.HandleFunc("POST /chaos/trap", c.trap)
	mux.HandleFunc("POST /chaos/fill", func(http.ResponseWriter, *http.Request) { c.disk.full.Store(true) })
	mux.HandleFunc("POST /chaos/timers", func(w http.ResponseWriter, r *http.Request) {
		rate, err := strconv.ParseFloat(r.FormValue("rate"), 64)
		if err != nil || !(rate >= 1e-3 && rate <= 1e3) {
			http.Error(w, "rate must be from 0.001 to 1000", http.StatusBadRequest)
			return
		}
		c.machine.SetTimers(rate)
	})
}

func (c *controls) trap(w http.ResponseWriter, r *http.Request) {
	within, err := time.ParseDuration(r.FormValue("within"))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	hit := make(chan struct{})
	c.mu.Lock()
	c.point, c.hit = nemesis.Point(r.FormValue("point")), hit
	c.mu.Unlock()
	ctx, cancel := context.WithTimeout(r.Context(), within)
	defer cancel()
	select {
	case <-hit:
	case <-ctx.Done():
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	select {
	case <-hit:
		_, _ = io.WriteString(w, "hit")
	default:
		if c.hit == hit {
			c.hit = nil
		}
	}
}

// pass freezes the validator's loop for good if it has reached the trap.
func (c *controls) pass(out *core.Output, sent bool) {
	c.mu.Lock()
	trapped := c.hit != nil && Passes(c.point, out, sent)
	if trapped {
		close(c.hit)
		c.hit = nil
	}
	c.mu.Unlock()
	if trapped {
		<-c.ctx.Done()
	}
}

// Control calls the routes under /chaos/ of the validator whose API is at URL.
type Control struct{ URL string }

// Trap waits until the validator has frozen at point, or within has passed.
func (c Control) Trap(ctx context.Context, point nemesis.Point, within time.Duration) (hit bool, err error) {
	answer, err := c.post(ctx, "trap", url.Values{"point": {string(point)}, "within": {within.String()}})
	return answer == "hit", err
}

// SetTimers makes the validator's timers run at rate times their speed.
func (c Control) SetTimers(ctx context.Context, rate float64) error {
	_, err := c.post(ctx, "timers", url.Values{"rate": {fmt.Sprint(rate)}})
	return err
}

// FillDisk makes the validator's next write fail, which stops it.
func (c Control) FillDisk(ctx context.Context) error {
	_, err := c.post(ctx, "fill", nil)
	return err
}

var controlClient = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

func (c Control) post(ctx context.Context, route string, query url.Values) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL+"/chaos/"+route+"?"+query.Encode(), nil)
	if err != nil {
		return "", err
	}
	response, err := controlClient.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, 1<<10))
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s answered %s: %s", request.URL, response.Status, answer)
	}
	return string(answer), err
}
