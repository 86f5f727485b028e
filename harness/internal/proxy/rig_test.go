package proxy

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

const patience = 20 * time.Second

var pair = nemesis.Link{From: 0, To: 1}

// rig is one link and the receiver behind it.
type rig struct {
	testing.TB
	server   *Server
	client   *Client
	receiver net.Listener
}

func newRig(t testing.TB, relay bool) *rig {
	receiver, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { receiver.Close() })
	server, err := Start(Config{
		Format: Format, Seed: 1, API: "127.0.0.1:0", Relay: relay, Receivers: []string{"", receiver.Addr().String()},
		Links: []LinkConfig{{From: 0, To: 1, Listen: "127.0.0.1:0"}},
	})
	must(t, err)
	t.Cleanup(server.Close)
	client := NewClient(server.URL())
	t.Cleanup(client.Close)
	return &rig{t, server, client, receiver}
}

// bothWays runs test with and without the relay.
func bothWays(t *testing.T, test func(*rig)) {
	t.Run("direct", func(t *testing.T) { test(newRig(t, false)) })
	t.Run("relayed", func(t *testing.T) { test(newRig(t, true)) })
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) dial() (net.Conn, error) { return net.Dial("tcp", r.server.links[pair].proxy.Listen) }

// connect returns both ends once a byte has come back, so the link knows the connection.
func (r *rig) connect() (sender, receiver net.Conn) {
	r.Helper()
	sender, err := r.dial()
	must(r, err)
	receiver, err = r.receiver.Accept()
	must(r, err)
	for _, c := range []net.Conn{sender, receiver} {
		must(r, c.SetDeadline(time.Now().Add(patience)))
		r.Cleanup(func() { c.Close() })
	}
	r.send(receiver, []byte{1})
	r.expect(sender, []byte{1})
	return sender, receiver
}

func (r *rig) shape(state nemesis.LinkState) {
	r.Helper()
	state.Link = pair
	must(r, r.client.Shape(r.Context(), []nemesis.LinkState{state}))
}

func (r *rig) count() nemesis.LinkCount {
	r.Helper()
	counts, err := r.client.Count(r.Context(), []nemesis.Link{pair})
	must(r, err)
	return counts[0]
}

func (r *rig) await(what string, holds func(nemesis.LinkCount) bool) nemesis.LinkCount {
	r.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(time.Millisecond) {
		if count := r.count(); holds(count) {
			return count
		} else if time.Now().After(deadline) {
			r.Fatalf("never saw %s: %+v", what, count)
		}
	}
}

func (r *rig) send(c net.Conn, data []byte) {
	r.Helper()
	_, err := c.Write(data)
	must(r, err)
}

func (r *rig) expect(c net.Conn, want []byte) {
	r.Helper()
	got := make([]byte, len(want))
	_, err := io.ReadFull(c, got)
	must(r, err)
	if !bytes.Equal(got, want) {
		r.Fatalf("the %d bytes that arrived are not those that were sent", len(want))
	}
}

func (r *rig) expectClosed(c net.Conn) {
	r.Helper()
	n, err := c.Read(make([]byte, 1))
	if timeout, ok := err.(net.Error); n > 0 || ok && timeout.Timeout() { //nolint:errorlint // Read returns it unwrapped
		r.Fatalf("read %d bytes and %v from a connection that should be closed", n, err)
	}
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(data)
	return data
}
