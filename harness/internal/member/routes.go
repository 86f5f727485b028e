package member

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// controls serves the routes under /chaos/, which only a validator under test has.
// None of them waits for the validator's loop, which may be frozen.
type controls struct {
	machine    *Machine
	disk       *faultyDisk
	trap       *trap
	validators int
}

func (c *controls) routes(mux *http.ServeMux) {
	mux.HandleFunc("POST /chaos/trap", c.awaitTrap)
	mux.HandleFunc("POST /chaos/fill", func(http.ResponseWriter, *http.Request) { c.disk.full.Store(true) })
	mux.HandleFunc("POST /chaos/timers", c.setTimers)
	mux.HandleFunc("POST /chaos/sync", c.setSync)
	mux.HandleFunc("POST /chaos/overflow", c.overflow)
}

func (c *controls) awaitTrap(w http.ResponseWriter, r *http.Request) {
	within, err := time.ParseDuration(r.FormValue("within"))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), within)
	defer cancel()
	hit := false
	unset := c.trap.set(nemesis.Point(r.FormValue("point")), func() {
		hit = true
		cancel()
	})
	<-ctx.Done()
	if unset(); hit {
		_, _ = io.WriteString(w, "hit")
	}
}

func (c *controls) setTimers(w http.ResponseWriter, r *http.Request) {
	rate, err := strconv.ParseFloat(r.FormValue("rate"), 64)
	if err != nil || !(rate >= 1e-3 && rate <= 1e3) {
		http.Error(w, "rate must be from 0.001 to 1000", http.StatusBadRequest)
		return
	}
	c.machine.SetTimers(rate)
}

func (c *controls) setSync(w http.ResponseWriter, r *http.Request) {
	delay, badDelay := time.ParseDuration(r.FormValue("delay"))
	hang, badHang := strconv.ParseBool(r.FormValue("hang"))
	if err := errors.Join(badDelay, badHang); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	_, _ = fmt.Fprint(w, c.disk.setSync(delay, hang))
}

func (c *controls) overflow(w http.ResponseWriter, r *http.Request) {
	peer, err := strconv.Atoi(r.FormValue("peer"))
	if err != nil || peer < 0 || peer >= c.validators {
		http.Error(w, "peer must be a validator's number", http.StatusBadRequest)
		return
	}
	_, _ = fmt.Fprint(w, c.machine.Overflow(peer))
}
