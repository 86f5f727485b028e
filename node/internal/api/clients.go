package api

import (
	"context"
	"net"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/finwhale-bft/finwhale/node/internal/room"
)

// clients bounds the open connections. Each is in the lobby unless a long request
// holds it under a limit of its own. When the lobby is full, a new connection closes
// the one that has done nothing for longest, so idle clients keep nobody out.
type clients struct {
	lobby *room.Room

	mu   sync.Mutex
	open map[net.Conn]*connection
}

// connection is used by one goroutine at a time: the one that accepts it, and then
// the one that serves it.
type connection struct {
	net.Conn
	lobby      *room.Room
	leaveLobby func()
	hungUp     atomic.Bool
	inRequest  bool // guarded by clients.mu
}

type connectionKey struct{}

func newClients(lobbySize int) *clients {
	return &clients{lobby: room.New(lobbySize), open: map[net.Conn]*connection{}}
}

// connectionOf returns the connection that r came on.
func connectionOf(r *http.Request) *connection {
	return r.Context().Value(connectionKey{}).(*connection)
}

// enterLobby puts c last in the line of those to be closed. One that is closed
// already stays out. net/http calls it active as it fails inside a header, so it would
// push out the next, and that one the next, until the lobby was empty.
func (c *connection) enterLobby() {
	c.leaveLobby()
	if !c.hungUp.Load() {
		c.leaveLobby = c.lobby.Enter(1, c.hangUp)
	}
}

// hangUp is safe for concurrent use.
func (c *connection) hangUp() {
	c.hungUp.Store(true)
	c.Close()
}

// admit is the server's ConnContext.
func (all *clients) admit(ctx context.Context, conn net.Conn) context.Context {
	c := &connection{Conn: conn, lobby: all.lobby, leaveLobby: func() {}}
	c.enterLobby()
	all.mu.Lock()
	defer all.mu.Unlock()
	all.open[conn] = c
	return context.WithValue(ctx, connectionKey{}, c)
}

// changed is the server's ConnState.
func (all *clients) changed(conn net.Conn, state http.ConnState) {
	all.mu.Lock()
	c := all.open[conn]
	c.inRequest = state == http.StateActive
	if state == http.StateClosed {
		delete(all.open, conn)
	}
	all.mu.Unlock()

	switch state {
	case http.StateActive:
		c.enterLobby()
	case http.StateClosed:
		c.leaveLobby()
	}
}

// goroutines counts one for each connection, and the one with which net/http
// watches a connection during a request.
func (all *clients) goroutines() int {
	all.mu.Lock()
	defer all.mu.Unlock()
	count := len(all.open)
	for _, c := range all.open {
		if c.inRequest {
			count++
		}
	}
	return count
}
