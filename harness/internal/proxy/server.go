package proxy

import (
	"fmt"
	"net"
	"net/http"
	"time"

	toxiproxy "github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// Server runs the links of one cluster and serves their API.
type Server struct {
	links  map[nemesis.Link]*link
	relays []*relay
	stock  *toxiproxy.ApiServer
	http   *http.Server
	url    string
}

// Start opens every link, with no fault on it, and then the API.
func Start(config Config) (*Server, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	s := &Server{
		links: map[nemesis.Link]*link{},
		stock: toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop()),
	}
	s.http = &http.Server{Handler: s.routes(), ReadTimeout: callTimeout, IdleTimeout: time.Hour}
	if err := s.open(config); err != nil {
		s.Close()
		return nil, fmt.Errorf("proxy: %w", err)
	}
	return s, nil
}

func (s *Server) open(config Config) error {
	var upstreams []string
	for _, address := range config.Receivers {
		if config.Relay {
			r, err := newRelay(address)
			if err != nil {
				return err
			}
			s.relays = append(s.relays, r)
			address = r.listener.Addr().String()
		}
		upstreams = append(upstreams, address)
	}
	for _, c := range config.Links {
		l, err := newLink(s.stock, c, upstreams[c.To], config.Seed)
		if err != nil {
			return err
		}
		s.links[l.state.Link] = l
	}
	listener, err := net.Listen("tcp", config.API)
	if err != nil {
		return err
	}
	s.url = "http://" + listener.Addr().String()
	go func() { _ = s.http.Serve(listener) }()
	return nil
}

// URL returns the address of the API.
func (s *Server) URL() string { return s.url }

// Close ends every connection and frees every port.
func (s *Server) Close() {
	s.http.Close()
	_ = s.stock.Collection.Clear() // it has no error to return
	for _, l := range s.links {
		l.reset()
	}
	for _, r := range s.relays {
		r.close()
	}
}
