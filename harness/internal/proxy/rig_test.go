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

var there, back = nemesis.Link{From: 0, To: 1}, nemesis.Link{From: 1, To: 0}

// rig is the links between validators 0 and 1, of which only 0 dials.
type rig struct {
	testing.TB
	server   *Server
	client   *Client
	receiver net.Listener
	other    net.Listener // validator 2
}

func newRig(t testing.TB, relay bool) *rig {
	receiver, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { receiver.Close() })
	other, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { other.Close() })
	server, err := Start(Config{
		Format: Format, Seed: 1, API: "127.0.0.1:0", Relay: relay, Receivers: []string{"", receiver.Addr().String(), other.Addr().String()},
		Links: []LinkConfig{{From: 0, To: 1, Listen: "127.0.0.1:0"}, {From: 1, To: 0, Listen: "127.0.0.1:0"}},
	})
	must(t, err)
	t.Cleanup(server.Close)
	client := NewClient(server.URL())
	t.Cleanup(client.Close)
	return &rig{t, server, client, receiver, other}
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

func (r *rig) dial() (net.Conn, error) { return net.Dial("tcp", r.server.links[there].entrance.listen) }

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
	state.Link = there
	must(r, r.client.Shape(r.Context(), []nemesis.LinkState{state}))
}

func (r *rig) shapeBack(state nemesis.LinkState) {
	r.Helper()
	state.Link = back
	must(r, r.client.Shape(r.Context(), []nemesis.LinkState{state}))
}

func (r *rig) count() nemesis.LinkCount { return r.countOf(there) }

func (r *rig) countOf(link nemesis.Link) nemesis.LinkCount {
	r.Helper()
	counts, err := r.client.Count(r.Context(), []nemesis.Link{link})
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
