package proxy

import (
	"crypto/tls"
	"errors"
	"net"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// expectNothing looks only briefly, so call it after the counters have shown that
// the link has dealt with what was sent.
func (r *rig) expectNothing(c net.Conn) {
	r.Helper()
	must(r, c.SetReadDeadline(time.Now().Add(20*time.Millisecond)))
	if n, err := c.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		r.Fatalf("read %d bytes and %v from a connection that should be open and quiet", n, err)
	}
	must(r, c.SetReadDeadline(time.Now().Add(patience)))
}

func TestTheWayBackObeysItsOwnLink(t *testing.T) {
	bothWays(t, func(r *rig) {
		dialer, listener := r.connect()
		for _, state := range []nemesis.LinkState{{Hold: true}, {Cut: true}, {Delay: time.Hour}} {
			r.shapeBack(state)
			r.send(listener, []byte("back"))
			r.await("bytes waiting on the way back", func(nemesis.LinkCount) bool { return r.countOf(back).Queued == 4 })
			r.send(dialer, []byte("there"))
			r.expect(listener, []byte("there"))
			r.expectNothing(dialer)
			r.shapeBack(nemesis.LinkState{})
			r.expect(dialer, []byte("back"))
		}
		r.await("each direction counted apart", func(c nemesis.LinkCount) bool { return c.Delivered == 15 && r.countOf(back).Delivered == 13 })

		must(r, r.client.Reset(r.Context(), []nemesis.Link{back}))
		r.expectClosed(dialer)
		if c := r.countOf(back); c.Closed != 1 {
			r.Fatalf("a reset of a link whose sender never dials: %+v", c)
		}
	})
}

func TestASilentConnectionPassesNothingAndANewOneWorks(t *testing.T) {
	for _, dialerGoesFirst := range []bool{true, false} {
		bothWays(t, func(r *rig) {
			dialer, listener := r.connect()
			r.shape(nemesis.LinkState{Silences: 1})
			first, second := dialer, listener
			if !dialerGoesFirst {
				first, second = listener, dialer
			}
			r.send(first, []byte("lost"))
			first.Close()
			r.send(second, []byte("lost"))
			r.await("swallowed bytes", func(c nemesis.LinkCount) bool {
				return c.Swallowed == 4 && r.countOf(back).Swallowed == 4 && (c.Silent == 0) == dialerGoesFirst
			})
			r.expectNothing(second)

			dialer, listener = r.connect()
			r.shape(nemesis.LinkState{Silences: 1, Delay: time.Millisecond})
			r.send(dialer, []byte("new"))
			r.expect(listener, []byte("new"))

			second.Close()
			r.await("only the new connection", func(c nemesis.LinkCount) bool {
				l := r.server.links[there]
				l.mu.Lock()
				defer l.mu.Unlock()
				return c.Silenced == 1 && c.Silent == 0 && len(l.dialed) == 1
			})
		})
	}
}

func TestTransitCountsWaitingBytesAndLostConnections(t *testing.T) {
	r := newRig(t, false)
	transit := func() time.Duration {
		slowest, err := r.client.Transit(t.Context(), []nemesis.Link{there})
		must(t, err)
		return slowest
	}
	grows := func(nemesis.LinkCount) bool { return transit() > 10*time.Millisecond }
	dialer, listener := r.connect()
	r.shape(nemesis.LinkState{Hold: true})
	r.send(dialer, []byte{1})
	r.await("a held byte grow old", grows)
	r.shape(nemesis.LinkState{})
	r.expect(listener, []byte{1})
	r.await("an idle link", func(nemesis.LinkCount) bool { return transit() == 0 })
	r.shape(nemesis.LinkState{Silences: 1})
	r.await("a silent link grow old", grows)
	r.connect()
	if outage, after := transit(), transit(); outage < 10*time.Millisecond || after != 0 {
		t.Fatalf("the outage took %v, and the idle link after it %v", outage, after)
	}
}

func TestAMisroutedLinkReachesAnotherMember(t *testing.T) {
	bothWays(t, func(r *rig) {
		before, _ := r.connect()
		r.shape(nemesis.LinkState{Misrouted: true, LeadsTo: 2})
		r.expectClosed(before)
		r.receiver, r.other = r.other, r.receiver
		astray, _ := r.connect()
		r.receiver, r.other = r.other, r.receiver
		r.shape(nemesis.LinkState{})
		r.expectClosed(astray)
		r.connect()
		if c := r.count(); c.Misrouted != 1 {
			r.Fatalf("one of three connections was misrouted: %+v", c)
		}
	})
}

func TestAStrangerCountsWhatFollowsTheHandshake(t *testing.T) {
	r := newRig(t, false)
	r.shape(nemesis.LinkState{Misrouted: true, LeadsTo: nemesis.Stranger})
	raw, err := r.dial()
	must(t, err)
	defer raw.Close()
	trusting := tls.Client(raw, &tls.Config{InsecureSkipVerify: true, NextProtos: []string{"any"}})
	must(t, trusting.Handshake())
	if c := r.count(); c.Leaked != 0 || c.Misrouted != 1 || trusting.ConnectionState().NegotiatedProtocol != "any" {
		t.Fatalf("after the handshake: %+v", c)
	}
	r.send(trusting, []byte("secret"))
	r.await("the leak", func(c nemesis.LinkCount) bool { return c.Leaked == 6 })
}

func TestALinkSurvivesRunningOutOfDescriptors(t *testing.T) {
	r := newRig(t, false)
	var limit syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit))
	restore := func() { must(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit)) }
	defer restore()

	// The socket is made first, so that connecting it needs no descriptor here.
	exhaust := func(string, string, syscall.RawConn) error {
		return syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 3, Max: limit.Max})
	}
	unlucky, err := (&net.Dialer{Control: exhaust}).Dial("tcp", r.server.links[there].entrance.listen)
	if err == nil {
		defer unlucky.Close()
		must(t, unlucky.SetDeadline(time.Now().Add(patience)))
		r.expectClosed(unlucky)
	}
	restore()

	r.await("an open entrance", func(nemesis.LinkCount) bool {
		conn, err := r.dial()
		if err == nil {
			r.Cleanup(func() { conn.Close() })
		}
		return err == nil
	})
	accepted, err := r.receiver.Accept()
	must(t, err)
	accepted.Close()
}
