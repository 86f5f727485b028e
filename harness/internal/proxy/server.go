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
	links     map[nemesis.Link]*link
	upstreams []string // where a link to each receiver leads
	relays    []*relay
	stock     *toxiproxy.ApiServer
	http      *http.Server
	url       string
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
	for _, address := range config.Receivers {
		if config.Relay {
			r, err := newRelay(address)
			if err != nil {
				return err
			}
			s.relays = append(s.relays, r)
			address = r.listener.Addr().String()
		}
		s.upstreams = append(s.upstreams, address)
	}
	for _, c := range config.Links {
		there, back := nemesis.Link{From: c.From, To: c.To}, nemesis.Link{From: c.To, To: c.From}
		if s.links[there] == nil {
			s.links[there], s.links[back] = newLinks(c.From, c.To, config.Seed)
		}
		var err error
		if s.links[there].entrance, err = newEntrance(s.stock, s.links[there], c.Listen, s.upstreams[c.To]); err != nil {
			return err
		}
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
	for _, l := range s.links {
		if l.entrance != nil {
			l.entrance.shut()
		}
	}
	_ = s.stock.Collection.Clear() // it has no error to return
	for _, r := range s.relays {
		r.close()
	}
}
