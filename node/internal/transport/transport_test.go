package transport

import (
	"io"
	"net"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/core"
)

func TestMessagesArriveInOrderAndBothEndsReportTheSameChecksums(t *testing.T) {
	r := newRig(t)
	a, b := r.start(0), r.start(1)
	r.awaitConnected(a, b)
	const count = 2*auditInterval + 1
	for i := range uint64(count) {
		a.Send(note(i, int(i)*100))
	}
	r.Eventually(b.received).Should(Equal(upTo(count)))

	otherThan := func(kind string) func(history.Event) bool {
		return func(e history.Event) bool { return e.Kind != kind }
	}
	sent := slices.DeleteFunc(recorded(a, &a.audits), otherThan(history.ConnectionSent))
	received := slices.DeleteFunc(recorded(b, &b.audits), otherThan(history.ConnectionReceived))
	r.Expect(sent).To(HaveExactElements(HaveField("Index", BeZero()), HaveField("Index", uint64(1)), HaveField("Index", uint64(64)), HaveField("Index", uint64(128))))
	for i := range sent {
		r.Expect(sent[i]).To(And(HaveField("Node", 0), HaveField("Peer", 1), HaveField("Kind", history.ConnectionSent)))
		sent[i].Node, sent[i].Peer, sent[i].Kind = 1, 0, history.ConnectionReceived
	}
	r.Expect(received).To(Equal(sent))
	r.Expect(sent[2].Digest).NotTo(Equal(sent[3].Digest))
}

func TestAFullQueueClosesTheConnectionAndLeavesNoGap(t *testing.T) {
	r := newRig(t)
	r.ends[0].config.SendQueue = 64 << 10
	a, b := r.start(0), r.start(1)
	r.awaitConnected(a, b)
	first := a.peers[1].sending()
	b.busy.Lock()
	for i := range uint64(2000) { // far more than the sockets hold
		first.send(note(i, 60<<10))
	}
	b.busy.Unlock()
	r.Eventually(a.drops).Should(Equal([]string{history.DisconnectQueueFull}))
	r.Expect(a.view(b).LostBecause).To(ContainSubstring("send queue is full"))

	const last = 9999
	r.Eventually(a.peers[1].sending).ShouldNot(BeNil())
	a.Send(note(last, 0))
	r.Eventually(b.received).Should(ContainElement(uint64(last)))
	before := slices.DeleteFunc(b.received(), func(number uint64) bool { return number == last })
	r.Expect(slices.Equal(before, upTo(len(before)))).To(BeTrue(), "%v", before)
}

func TestAQueueHoldsItsLimitAndOneMessageAndNeverSkips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, limit := NewWithT(t), rapid.IntRange(1, 5000).Draw(t, "limit")
		q := newQueue(limit)
		var waiting []core.Send
		full := false
		for i, size := range rapid.SliceOf(rapid.IntRange(0, 3000)).Draw(t, "sizes") {
			s := note(uint64(i), size)
			total, largest := cost(&s), cost(&s)
			for _, other := range waiting {
				total, largest = total+cost(&other), max(largest, cost(&other))
			}
			full = full || total-largest > limit
			g.Expect(q.push(s)).To(Equal(!full))
			if !full {
				waiting = append(waiting, s)
			}
			if len(waiting) > 0 && rapid.Bool().Draw(t, "take") {
				g.Expect(q.ready).To(Receive())
				taken, _ := q.take()
				g.Expect(taken).To(Equal(waiting))
				waiting = nil
			}
		}
	})
}

func TestALinkToAnotherMemberIsRefusedAndHarmsNoOtherLink(t *testing.T) {
	r := newRig(t)
	a, c := r.start(0), r.start(2)
	r.awaitConnected(a, c)
	r.relay.target.Store(&c.config.Addresses[2])
	r.ends[1].listener.Close()

	r.Eventually(a.drops).Should(ContainElements(history.DisconnectWrongMember, history.DisconnectWrongMember))
	r.Expect(a.view(r.ends[1])).To(And(HaveField("Sending", false), HaveField("DialError", ContainSubstring("answered by validator 2"))))
	r.Expect(a.view(c).Losses + c.view(a).Losses).To(BeZero())
}

func TestAStrangerIsRefusedAtEitherEnd(t *testing.T) {
	r := newRig(t)
	r.ends[1].config.Key = key(9)
	a, stranger := r.start(0), r.start(1)
	r.Eventually(a.drops).Should(ContainElements(history.DisconnectStranger, BadHandshake))
	r.Expect(a.view(stranger)).To(And(HaveField("Sending", false), HaveField("Receiving", false)))
	r.Expect(stranger.view(a).Receiving).To(BeFalse())
}

func TestAnotherCommitteeIsRefused(t *testing.T) {
	r := newRig(t)
	r.ends[1].config.Committee = []byte("other")
	a, b := r.start(0), r.start(1)
	r.Eventually(func() string { return a.view(b).DialError }).Should(ContainSubstring("no application protocol"))
	r.Expect(b.view(a).Receiving).To(BeFalse())
}

func TestAMalformedFrameClosesTheConnection(t *testing.T) {
	r := newRig(t)
	a, b := r.start(0), r.start(1)
	r.awaitConnected(a, b)
	a.Send(core.Send{To: 1, Raw: []byte{0, 0, 0, 1, 0}})
	r.Eventually(b.drops).Should(Equal([]string{history.DisconnectMalformed}))
	r.Eventually(func() int { return a.view(b).Losses }).Should(Equal(1))
	r.awaitConnected(a, b)
}

func TestIdleCallersArePushedOutAndKeepNoPeerOut(t *testing.T) {
	r := newRig(t)
	b := r.start(1)
	const callers = 100
	var closed atomic.Int64
	for range callers {
		conn, err := net.Dial("tcp", b.config.Addresses[1])
		r.Expect(err).NotTo(HaveOccurred())
		t.Cleanup(func() { conn.Close() })
		go func() {
			_, _ = io.Copy(io.Discard, conn)
			closed.Add(1)
		}()
	}
	// Without the limit, they would all be open until their handshakes timed out.
	r.Eventually(closed.Load).Within(handshakeTimeout * 2 / 3).Should(BeNumerically(">=", callers-b.config.Handshakes))
	r.awaitConnected(r.start(0), b)
}

func TestASilentConnectionIsReplaced(t *testing.T) {
	for name, silence := range map[string]func(*relay){
		"forward": func(l *relay) { l.silentForward.Store(l.accepted.Load()) },
		"back":    func(l *relay) { l.silentBack.Store(l.accepted.Load()) },
		"both":    func(l *relay) { l.silentForward.Store(l.accepted.Load()); l.silentBack.Store(l.accepted.Load()) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.ends[0].config.SilenceLimit = time.Second // the dialer must find out by itself
			a, b := r.start(0), r.start(1)
			r.awaitConnected(a, b)
			silence(r.relay)
			r.Eventually(a.drops).Should(ContainElement(history.DisconnectSilent))
			r.Eventually(func() []uint64 {
				a.Send(note(1, 0))
				return b.received()
			}).ShouldNot(BeEmpty())
		})
	}
}

func TestTheReceiverClosesASilentConnectionToo(t *testing.T) {
	r := newRig(t)
	r.ends[1].config.SilenceLimit = time.Second
	a, b := r.start(0), r.start(1)
	r.awaitConnected(a, b)
	r.relay.silentForward.Store(1 << 30)
	r.relay.silentBack.Store(1 << 30)
	r.Eventually(func() bool { return b.view(a).Receiving }).Should(BeFalse())
	r.Eventually(b.drops).Should(ContainElement(history.DisconnectSilent))
}

func TestADialThatFallsSilentDoesNotHoldUpTheNext(t *testing.T) {
	r := newRig(t)
	r.ends[0].config.SilenceLimit = time.Second
	r.relay.silentForward.Store(1)
	a, b := r.start(0), r.start(1)
	r.Eventually(func() bool { return b.view(a).Receiving }).Within(handshakeTimeout * 2 / 3).Should(BeTrue())
}

func TestAHandshakeMayTakeLongerThanTheLimitOnSilence(t *testing.T) {
	r := newRig(t)
	r.setSilenceLimit(silenceLimit)
	r.relay.firstAnswerDelay.Store(int64(silenceLimit + time.Second))
	a, b := r.start(0), r.start(1)
	r.awaitConnected(a, b)
	r.Expect(r.relay.accepted.Load()).To(BeNumerically(">", 1), "a second dial began meanwhile")
	a.Send(note(0, 0))
	r.Eventually(b.received).Should(Equal(upTo(1)))
}

func TestALiveConnectionIsKept(t *testing.T) {
	const longer = silenceLimit + time.Second
	for name, endure := range map[string]func(r *rig, a, b *end){
		"idle": func(_ *rig, a, _ *end) {
			time.Sleep(longer)
			a.Send(note(0, 0))
		},
		"so slow that one TLS record takes longer than the limit": func(r *rig, a, _ *end) {
			const size = 12 << 10
			r.relay.rate.Store(size / int64(longer/time.Second))
			a.Send(note(0, size))
		},
		"with a receiver too busy to read": func(_ *rig, a, b *end) {
			b.busy.Lock()
			defer b.busy.Unlock()
			a.Send(note(0, 0))
			time.Sleep(longer)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.setSilenceLimit(silenceLimit)
			a, b := r.start(0), r.start(1)
			r.awaitConnected(a, b)
			endure(r, a, b)
			r.Eventually(b.received).Should(Equal(upTo(1)))
			r.Expect(a.view(b)).To(And(HaveField("Losses", 0), HaveField("Heartbeats", true)))
		})
	}
}

// A validator of the first wire protocol closes a connection on a heartbeat, and
// sends none. So it must get none, and its silence must not count.
func TestAPeerOfTheFirstWireProtocolGetsNoHeartbeatAndNeedsNone(t *testing.T) {
	r := newRig(t)
	r.setSilenceLimit(500 * time.Millisecond)
	a := r.start(0)
	old := r.start(1, func(t *Transport) { t.tls.NextProtos = []string{t.config.protocolName(firstVersion)} })
	r.awaitConnected(a, old)
	r.Consistently(func() int { return a.view(old).Losses + old.view(a).Losses }, 1500*time.Millisecond).Should(BeZero())
	a.Send(note(0, 0))
	r.Eventually(old.received).Should(Equal(upTo(1)))
	r.Expect(a.view(old).Heartbeats).To(BeFalse())
}
