package proxy

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

func TestHoldKeepsBytesWithinItsBoundAndDeliversThemAll(t *testing.T) {
	bothWays(t, func(r *rig) {
		sender, receiver := r.connect()
		r.shape(nemesis.LinkState{Hold: true})
		data := noise(5 * maxQueued)
		go func() {
			_, _ = sender.Write(data)
			sender.Close()
		}()
		r.await("a full queue", func(c nemesis.LinkCount) bool { return c.Queued > maxQueued*9/10 })
		for range 100 {
			if c := r.count(); c.Delivered != 0 || c.Queued > maxQueued+32<<10 {
				r.Fatalf("during the hold: %+v", c)
			}
		}
		r.shape(nemesis.LinkState{})
		r.expect(receiver, data)
		r.expectClosed(receiver)
		if c := r.count(); c.Received != int64(len(data)) || c.Delivered != c.Received || c.Queued != 0 {
			r.Fatalf("after the hold: %+v", c)
		}
	})
}

func TestCutAndResetLoseBytesInFlight(t *testing.T) {
	for _, cut := range []bool{true, false} {
		bothWays(t, func(r *rig) {
			sender, receiver := r.connect()
			r.shape(nemesis.LinkState{Delay: time.Hour})
			r.send(sender, []byte("lost"))
			r.await("queued bytes", func(c nemesis.LinkCount) bool { return c.Queued == 4 })
			if cut {
				r.shape(nemesis.LinkState{Cut: true})
				if _, err := r.dial(); err == nil {
					r.Fatal("a cut link took a connection")
				}
			} else {
				must(r, r.client.Reset(r.Context(), []nemesis.Link{there}))
			}
			r.shape(nemesis.LinkState{})
			r.expectClosed(receiver)
			r.expectClosed(sender)
			if c, want := r.count(), (nemesis.LinkCount{Received: 4, Closed: 1}); c != want {
				r.Fatalf("got %+v, want %+v", c, want)
			}
			sender, receiver = r.connect()
			r.send(sender, []byte("healed"))
			r.expect(receiver, []byte("healed"))
		})
	}
}

func TestShapesTakeAtLeastTheirTime(t *testing.T) {
	const least = 100 * time.Millisecond
	for name, state := range map[string]nemesis.LinkState{"delay": {Delay: least}, "bandwidth": {Bandwidth: 10_000}} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, false)
			sender, receiver := r.connect()
			r.shape(state)
			start := time.Now()
			r.send(sender, noise(1000))
			r.expect(receiver, noise(1000))
			took := time.Since(start)
			c := r.await("the chunk counted", func(c nemesis.LinkCount) bool { return c.Queued == 0 })
			if took < least || c.Waited < least {
				t.Fatalf("took %v, counted %+v", took, c)
			}
		})
	}
}

func TestLowerDelayFreesBytesOfASenderThatDied(t *testing.T) {
	bothWays(t, func(r *rig) {
		sender, receiver := r.connect()
		r.shape(nemesis.LinkState{Delay: time.Hour, Jitter: time.Hour})
		r.send(sender, noise(100))
		sender.Close()
		r.await("queued bytes", func(c nemesis.LinkCount) bool { return c.Queued == 100 })
		r.shape(nemesis.LinkState{Slice: 7})
		r.expect(receiver, noise(100))
		r.expectClosed(receiver)
		if c := r.count(); c.Chunks != 1 || c.Pieces != 15 {
			r.Fatalf("100 bytes in pieces of 7: %+v", c)
		}
	})
}

func TestJitterComesFromTheSeed(t *testing.T) {
	due := func() time.Duration {
		l := newRig(t, false).server.links[there]
		p := newConnection(l).forward
		p.take(testChunk())
		_, at := p.next(nemesis.LinkState{Delay: time.Second, Jitter: time.Second})
		return at.Sub(testChunk().Timestamp)
	}
	if first, second := due(), due(); first != second || first <= time.Second || first >= 2*time.Second {
		t.Fatalf("one seed gave %v and %v", first, second)
	}
}

func TestAnySequenceOfShapesKeepsTheStreamWhole(t *testing.T) {
	bothWays(t, func(r *rig) {
		sender, receiver := r.connect()
		data, random := noise(4<<20), rand.New(rand.NewPCG(1, 2))
		for piece := range slices.Chunk(data, 16<<10) { // the receiver is as if paused
			r.shape(nemesis.LinkState{
				Hold: random.IntN(4) == 0, Delay: time.Duration(random.IntN(1e6)), Jitter: time.Duration(random.IntN(1e6)),
				Bandwidth: random.IntN(2) * 1e7, Slice: random.IntN(2) * 999,
			})
			r.send(sender, piece)
		}
		r.shape(nemesis.LinkState{})
		r.expect(receiver, data)
	})
}

func TestDeadReceiversLeaveNothingBehind(t *testing.T) {
	bothWays(t, func(r *rig) {
		for i := range 50 {
			sender, receiver := r.connect()
			r.shape(nemesis.LinkState{Hold: i%2 == 0, Delay: time.Millisecond})
			r.send(sender, noise(256<<10))
			receiver.Close()
			r.shape(nemesis.LinkState{Cut: i%5 == 0})
			r.expectClosed(sender)
			sender.Close()
			r.shape(nemesis.LinkState{})
		}
		r.await("no bytes and no goroutines", func(c nemesis.LinkCount) bool {
			stacks := make([]byte, 1<<20)
			text := string(stacks[:runtime.Stack(stacks, true)])
			return c.Queued == 0 && !strings.Contains(text, "ToxicLink") && !strings.Contains(text, "ToxicStub")
		})
	})
}

func TestRouteClosesConnectionsToTheOldAddress(t *testing.T) {
	r := newRig(t, true)
	sender, _ := r.connect()
	must(t, r.client.Route(t.Context(), 1, ""))
	r.expectClosed(sender)
	must(t, r.client.Route(t.Context(), 1, r.receiver.Addr().String()))
	sender, receiver := r.connect()
	r.send(sender, []byte("back"))
	r.expect(receiver, []byte("back"))
}

// BenchmarkLateness reports by how much a delay of 5 to 6 ms is overshot.
func BenchmarkLateness(b *testing.B) {
	r := newRig(b, true)
	sender, receiver := r.connect()
	var late []time.Duration
	for b.Loop() {
		delay := 5*time.Millisecond + time.Duration(len(late)%10)*100*time.Microsecond
		r.shape(nemesis.LinkState{Delay: delay})
		start := time.Now()
		r.send(sender, []byte{1})
		r.expect(receiver, []byte{1})
		late = append(late, time.Since(start)-delay)
	}
	slices.Sort(late)
	b.ReportMetric(float64(late[len(late)/2].Microseconds()), "µs-late-p50")
	b.ReportMetric(float64(late[len(late)*99/100].Microseconds()), "µs-late-p99")
}

func BenchmarkThroughput(b *testing.B) {
	r := newRig(b, false)
	sender, receiver := r.connect()
	r.shape(nemesis.LinkState{Delay: time.Millisecond})
	data := noise(16 << 20)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		go func() { _, _ = sender.Write(data) }()
		r.expect(receiver, data)
	}
}
