package live

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

const (
	// slowStart is when the harness says what it is waiting for.
	slowStart = 5 * time.Second
	// routeTime is how long a program may serve HTTP without the route.
	routeTime = 2 * time.Second
)

var errNoRoute = errors.New("GET /healthz is not a route")

// awaitReady returns when v serves its API or has exited.
func (c *cluster) awaitReady(v *validator, l *life) error {
	began := time.Now()
	routeMissed := time.Time{}
	for {
		err := healthy(l.ctx, l.URL())
		if err == nil {
			c.serve(v, l)
			return nil
		}
		if !errors.Is(err, errNoRoute) {
			routeMissed = time.Time{}
		} else if routeMissed.IsZero() {
			routeMissed = time.Now()
		} else if time.Since(routeMissed) > routeTime {
			return c.breach(servesTheAPI, err)
		}
		switch waited := time.Since(began); {
		case waited > hostTime:
			return c.breach(servesTheAPI, fmt.Errorf("not ready after %v (see %s): %w", hostTime, v.log, err))
		case waited > slowStart && c.epoch.IsZero():
			c.tellOnce.Do(func() { Progress(c.spec, "validator %d does not answer GET /healthz yet; it has %v", v.node, hostTime) })
		}
		select {
		case <-l.gone:
			return nil
		case <-c.ctx.Done():
			return c.ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

// serve lets the clients at a validator that is ready.
func (c *cluster) serve(v *validator, l *life) {
	l.findProcesses()
	v.serving.Store(l)
	if !c.spec.BlackBox || v.second {
		return
	}
	c.post(func() {
		if !l.exited() {
			start := history.Event{Type: history.Start, Node: v.node}
			c.Record(&start)
			c.show(&start)
		}
	})
}

var probe = &http.Client{
	Transport: &http.Transport{DisableKeepAlives: true}, Timeout: time.Second,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

func healthy(ctx context.Context, url string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url+"/healthz", nil)
	if err != nil {
		return err
	}
	response, err := probe.Do(request)
	if err != nil {
		return err
	}
	response.Body.Close()
	switch response.StatusCode {
	case http.StatusOK:
		return nil
	case http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusNotImplemented:
		return fmt.Errorf("%w: it answers %s", errNoRoute, response.Status)
	}
	return fmt.Errorf("/healthz answers %s", response.Status)
}
