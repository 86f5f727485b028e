package node

import (
	"context"
	"testing"
	"testing/synctest"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// listener is a machine that notes its inputs: a message's size, or 0 for a connection.
type listener struct {
	core.Machine
	got        map[int][]int
	backlogged committee.Set
	received   func(peer int)
}

func newListener() *listener { return &listener{got: map[int][]int{}, received: func(int) {}} }

func (l *listener) Connected(peer int) { l.got[peer] = append(l.got[peer], 0) }

func (l *listener) Receive(peer int, m *wire.Message) {
	l.got[peer] = append(l.got[peer], len(m.Data))
	l.received(peer)
}

func (l *listener) Submit([]core.Submission) ([]uint64, error) { return []uint64{7}, nil }
func (l *listener) Status() core.Status                        { return core.Status{Backlogged: l.backlogged} }

func noteOf(size int) *wire.Message { return &wire.Message{Kind: wire.Note, Data: make([]byte, size)} }

func TestAFloodGetsABoundedShareOfEachStepAndDelaysNobody(t *testing.T) {
	for size, share := range map[int]int{1: 64, 64 << 10: 4} {
		synctest.Test(t, func(t *testing.T) {
			g, in := NewWithT(t), newInbox(4)
			go func() {
				for range 1000 {
					in.deliver(t.Context(), 3, noteOf(size))
				}
			}()
			for range 3 {
				synctest.Wait()
				in.deliver(t.Context(), 1, noteOf(5))
				go func() { _, _ = in.submit(t.Context(), nil) }()
				synctest.Wait()

				machine := newListener()
				machine.received = func(int) { synctest.Wait() } // the flooder refills its queue during the step
				g.Expect(in.feed(machine)).To(HaveLen(1))
				g.Expect(machine.got[1]).To(Equal([]int{5}))
				g.Expect(machine.got[3]).To(HaveLen(share))
			}
		})
	}
}

func TestABackloggedPeerWaitsAndLosesNothing(t *testing.T) {
	g, in, machine := NewWithT(t), newInbox(4), newListener()
	for _, m := range []*wire.Message{noteOf(1), nil, nil, noteOf(2)} {
		in.deliver(t.Context(), 2, m)
	}
	g.Expect(in.ready).To(Receive())
	machine.received = machine.backlogged.Add
	in.feed(machine)
	g.Expect(machine.got[2]).To(Equal([]int{1}))
	in.resume(machine.backlogged)
	g.Expect(in.ready).NotTo(Receive(), "the loop must not spin")

	machine.backlogged = 0
	in.resume(machine.backlogged)
	g.Expect(in.ready).To(Receive())
	in.feed(machine)
	g.Expect(machine.got[2]).To(Equal([]int{1, 0, 2}))
	in.resume(0)
	g.Expect(in.ready).NotTo(Receive(), "the loop must not spin once the peer's queue is empty")
}

func TestAClosedConnectionStopsWaitingForRoom(t *testing.T) {
	in, machine := newInbox(4), newListener()
	closed, cancel := context.WithCancel(t.Context())
	cancel()
	for range 2 * peerMessages {
		in.deliver(closed, 1, noteOf(1))
	}
	in.feed(machine)
	NewWithT(t).Expect(machine.got[1]).To(HaveLen(peerMessages))
}
