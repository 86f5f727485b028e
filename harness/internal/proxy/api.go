package proxy

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// Each call is a POST of JSON. Every other path is Toxiproxy's own.
const (
	shapePath   = "/finwhale/shape"
	resetPath   = "/finwhale/reset"
	countPath   = "/finwhale/count"
	transitPath = "/finwhale/transit"
	routePath   = "/finwhale/route"
	clockPath   = "/finwhale/clock"
)

type nothing struct{}

type route struct {
	Node    int
	Address string
}

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", s.stock.Routes())
	mux.Handle("POST "+shapePath, handle(s.shape))
	mux.Handle("POST "+resetPath, handle(s.reset))
	mux.Handle("POST "+countPath, handle(s.count))
	mux.Handle("POST "+transitPath, handle(s.transit))
	mux.Handle("POST "+routePath, handle(s.route))
	mux.Handle("POST "+clockPath, handle(func(nothing) (int64, error) { return time.Now().UnixNano(), nil }))
	return mux
}

func handle[In, Out any](call func(In) (Out, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		// As in the stock API: a web page must not reach a port on loopback.
		if strings.HasPrefix(r.UserAgent(), "Mozilla/") {
			http.Error(w, "browsers may not use this API", http.StatusForbidden)
			return
		}
		var in In
		decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxJSON))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&in); err != nil {
			http.Error(w, "request body: "+err.Error(), http.StatusBadRequest)
			return
		}
		out, err := call(in)
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(out) // the caller has gone
	}
}

func (s *Server) find(pairs ...nemesis.Link) ([]*link, error) {
	links := make([]*link, len(pairs))
	for i, pair := range pairs {
		if links[i] = s.links[pair]; links[i] == nil || links[i].entrance == nil {
			return nil, fmt.Errorf("there is no link from %d to %d", pair.From, pair.To)
		}
	}
	return links, nil
}

// shape checks every state before it changes any link.
func (s *Server) shape(states []nemesis.LinkState) (nothing, error) {
	for _, state := range states {
		if _, err := s.find(state.Link); err != nil {
			return nothing{}, err
		}
		if err := checkState(state, len(s.upstreams)); err != nil {
			return nothing{}, err
		}
	}
	for _, state := range states {
		l := s.links[state.Link]
		upstream, err := s.upstream(l, state)
		if err == nil {
			err = l.shape(state, upstream)
		}
		if err != nil {
			return nothing{}, err
		}
	}
	return nothing{}, nil
}

// upstream returns the address that l leads to in a state.
func (s *Server) upstream(l *link, state nemesis.LinkState) (string, error) {
	switch {
	case !state.Misrouted:
		return s.upstreams[state.To], nil
	case state.LeadsTo == nemesis.Stranger:
		return l.strangerAddress()
	}
	return s.upstreams[state.LeadsTo], nil
}

func (s *Server) reset(pairs []nemesis.Link) (nothing, error) {
	links, err := s.find(pairs...)
	for _, l := range links {
		l.reset()
	}
	return nothing{}, err
}

func (s *Server) count(pairs []nemesis.Link) ([]nemesis.LinkCount, error) {
	links, err := s.find(pairs...)
	counts := make([]nemesis.LinkCount, len(links))
	for i, l := range links {
		counts[i] = l.counters()
	}
	return counts, err
}

func (s *Server) route(to route) (nothing, error) {
	if to.Node < 0 || to.Node >= len(s.relays) {
		return nothing{}, fmt.Errorf("there is no relay to validator %d", to.Node)
	}
	s.relays[to.Node].route(to.Address)
	return nothing{}, nil
}
