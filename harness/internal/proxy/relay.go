package proxy

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"
)

const dialTimeout = 2 * time.Second

// relay stands between the links to one validator and that validator's host.
// Toxiproxy dials inside its accept loop with no timeout, and cannot be disabled
// until the dial returns. A dead container's address answers nothing, so that
// would take minutes; a relay on loopback always answers at once.
type relay struct {
	listener net.Listener

	mu     sync.Mutex
	target string
	routed context.Context // ends when target changes
	cancel context.CancelFunc
}

func newRelay(target string) (*relay, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	r := &relay{listener: listener, cancel: func() {}}
	r.route(target)
	go acceptAll(listener, r.serve)
	return r, nil
}

// route closes the connections to the old target. An empty target is nowhere.
func (r *relay) route(target string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cancel()
	r.target = target
	r.routed, r.cancel = context.WithCancel(context.Background())
}

// acceptAll serves each connection on its own goroutine, until listener is closed.
func acceptAll(listener net.Listener, serve func(net.Conn)) {
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(10 * time.Millisecond) // out of descriptors, until a connection ends
			continue
		}
		go serve(conn)
	}
}

func (r *relay) serve(near net.Conn) {
	defer near.Close()
	r.mu.Lock()
	target, routed := r.target, r.routed
	r.mu.Unlock()
	if target == "" {
		return
	}
	far, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(routed, "tcp", target)
	if err != nil {
		return
	}
	defer far.Close()
	defer context.AfterFunc(routed, func() { far.Close() })()
	go func() {
		_, _ = io.Copy(near, far)
		near.Close()
	}()
	_, _ = io.Copy(far, near)
}

func (r *relay) close() {
	r.listener.Close()
	r.route("")
}
