package node

import (
	"context"
	"sync"

	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

const (
	// maxRequests is the most broadcasts in one step, which share one disk sync.
	maxRequests = 256
	// A peer's queue takes no more once it has this many messages or bytes. The
	// transport then stops reading from that peer, and TCP holds it back.
	peerMessages = 64
	peerBytes    = 256 << 10
)

// inbox holds the inputs of the next step. Each peer has a bounded queue of its own,
// and a step takes only what was queued when it began. So no peer can fill memory,
// make a step long, or keep another peer or a client waiting for room.
type inbox struct {
	ready    chan struct{} // has an element if there may be input
	requests chan request
	peers    []peerQueue
	// heldBack is the peers that had more queued than the machine would take.
	heldBack committee.Set
}

// request is a client's broadcast.
type request struct {
	submissions []core.Submission
	answer      chan answer
}

type answer struct {
	to  chan answer
	ids []uint64
	err error
}

func newInbox(validators int) *inbox {
	in := &inbox{ready: make(chan struct{}, 1), requests: make(chan request, maxRequests), peers: make([]peerQueue, validators)}
	for i := range in.peers {
		in.peers[i].taken = make(chan struct{}, 1)
	}
	return in
}

func notify(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// deliver queues a peer's message, or nil for a new connection. It waits for room.
func (in *inbox) deliver(ctx context.Context, peer int, m *wire.Message) {
	for q := &in.peers[peer]; !q.push(m); {
		select {
		case <-q.taken:
		case <-ctx.Done():
			return
		}
	}
	notify(in.ready)
}

// submit queues a broadcast, and waits for its answer.
func (in *inbox) submit(ctx context.Context, messages []core.Submission) ([]uint64, error) {
	r := request{submissions: messages, answer: make(chan answer, 1)}
	select {
	case in.requests <- r:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	notify(in.ready)
	select {
	case a := <-r.answer:
		return a.ids, a.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// feed gives the machine one step's inputs. The answers must wait until that step is stored.
func (in *inbox) feed(machine core.Machine) (answers []answer) {
	for range len(in.requests) {
		r := <-in.requests
		ids, err := machine.Submit(r.submissions)
		answers = append(answers, answer{to: r.answer, ids: ids, err: err})
	}
	in.heldBack = 0
	for peer := range in.peers {
		q := &in.peers[peer]
		for range q.length() {
			if machine.Status().Backlogged.Has(peer) {
				in.heldBack.Add(peer)
				break
			}
			if m := q.pop(); m == nil {
				machine.Connected(peer)
			} else {
				machine.Receive(peer, m)
			}
		}
	}
	return answers
}

// resume asks for another step if the last one cleared the backlog of a peer that
// was held back.
func (in *inbox) resume(backlogged committee.Set) {
	if cleared := in.heldBack &^ backlogged; cleared != 0 {
		notify(in.ready)
	}
}

// peerQueue is one peer's messages in order, with nil for each new connection.
type peerQueue struct {
	taken chan struct{} // has an element if room may have been made

	mu       sync.Mutex
	messages []*wire.Message
	bytes    int
}

// push reports false if there is no room. There always is for a new connection,
// and several in a row count as one.
func (q *peerQueue) push(m *wire.Message) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if m == nil {
		if len(q.messages) == 0 || q.messages[len(q.messages)-1] != nil {
			q.messages = append(q.messages, nil)
		}
		return true
	}
	if len(q.messages) >= peerMessages || q.bytes >= peerBytes {
		return false
	}
	q.messages, q.bytes = append(q.messages, m), q.bytes+m.Size()
	return true
}

func (q *peerQueue) length() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.messages)
}

func (q *peerQueue) pop() *wire.Message {
	q.mu.Lock()
	defer q.mu.Unlock()
	m := q.messages[0]
	q.messages[0], q.messages = nil, q.messages[1:]
	if m != nil {
		q.bytes -= m.Size()
	}
	notify(q.taken)
	return m
}
