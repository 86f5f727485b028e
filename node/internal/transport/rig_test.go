package transport

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/binary"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"go.uber.org/goleak"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// silenceLimit is that of the tests in which a connection must outlast it. On a
// very busy machine it still leaves a heartbeat seconds to spare.
const silenceLimit = 3 * time.Second

func key(i int) ed25519.PrivateKey { return ed25519.NewKeyFromSeed(bytes.Repeat([]byte{byte(i)}, 32)) }

// rig is a committee of three on loopback. Validator 0 reaches validator 1 through
// a relay that a test controls.
type rig struct {
	*WithT
	t     *testing.T
	ends  [3]*end
	relay *relay
}

// end is one validator's transport and all that it has reported.
type end struct {
	*Transport
	config   Config
	listener net.Listener
	busy     sync.RWMutex // while it is locked, Deliver blocks

	mu      sync.Mutex
	notes   []uint64
	dropped []string
	audits  []history.Event
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{WithT: NewWithT(t), t: t}
	r.SetDefaultEventuallyTimeout(time.Minute)
	var keys []ed25519.PublicKey
	var addresses []string
	for i := range r.ends {
		r.ends[i] = &end{listener: r.listen()}
		keys, addresses = append(keys, key(i).Public().(ed25519.PublicKey)), append(addresses, r.ends[i].listener.Addr().String())
	}
	for i, e := range r.ends {
		e.config = Config{
			Self: i, Key: key(i), Keys: slices.Clone(keys), Addresses: slices.Clone(addresses), Committee: []byte("test"),
			SendQueue: 32 << 20, Handshakes: 16, SilenceLimit: time.Hour,
			Deliver: e.deliver,
			Dropped: func(_ int, reason string) { record(e, &e.dropped, reason) },
			Audit:   func(event history.Event) { record(e, &e.audits, event) },
		}
	}
	r.relay = r.newRelay(addresses[1])
	r.ends[0].config.Addresses[1] = r.relay.listener.Addr().String()
	return r
}

func (r *rig) listen() net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r.Expect(err).NotTo(HaveOccurred())
	r.t.Cleanup(func() { listener.Close() })
	return listener
}

func (r *rig) setSilenceLimit(limit time.Duration) {
	for _, e := range r.ends {
		e.config.SilenceLimit = limit
	}
}

// start runs a validator's transport until the test ends, after any changes to it.
func (r *rig) start(i int, changes ...func(*Transport)) *end {
	e := r.ends[i]
	var err error
	e.Transport, err = New(e.config)
	r.Expect(err).NotTo(HaveOccurred())
	for _, change := range changes {
		change(e.Transport)
	}
	var running sync.WaitGroup
	running.Go(func() { e.Run(r.t.Context(), e.listener) })
	r.t.Cleanup(running.Wait)
	return e
}

func (r *rig) awaitConnected(a, b *end) {
	r.Eventually(func() bool { return a.view(b).Connected() && b.view(a).Connected() }).Should(BeTrue())
}

func (e *end) view(of *end) client.PeerHealth { return e.peers[of.config.Self].snapshot() }

func (e *end) deliver(_ context.Context, _ int, m *wire.Message) {
	if m == nil {
		return
	}
	e.busy.RLock()
	defer e.busy.RUnlock()
	record(e, &e.notes, binary.BigEndian.Uint64(m.Data))
}

func record[T any](e *end, list *[]T, item T) {
	e.mu.Lock()
	defer e.mu.Unlock()
	*list = append(*list, item)
}

func recorded[T any](e *end, list *[]T) []T {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clone(*list)
}

func (e *end) received() []uint64 { return recorded(e, &e.notes) }
func (e *end) drops() []string    { return recorded(e, &e.dropped) }

// note returns a message for validator 1 that carries a number and size more bytes.
func note(number uint64, size int) core.Send {
	data := append(binary.BigEndian.AppendUint64(nil, number), make([]byte, size)...)
	return core.Send{To: 1, Message: wire.Message{Kind: wire.Note, Data: data}}
}

func upTo(count int) (numbers []uint64) {
	for i := range count {
		numbers = append(numbers, uint64(i))
	}
	return numbers
}

// relay is a link that can fall silent, be slow, or lead elsewhere.
type relay struct {
	listener net.Listener
	target   atomic.Pointer[string]
	accepted atomic.Int64
	// The first so many connections pass nothing in that direction, not even their end.
	silentForward, silentBack atomic.Int64
	rate                      atomic.Int64 // bytes a second, forward; 0 is no limit
	firstAnswerDelay          atomic.Int64 // a time.Duration
}

func (r *rig) newRelay(target string) *relay {
	link := &relay{listener: r.listen()}
	link.target.Store(&target)
	ctx := r.t.Context()
	go func() {
		for {
			near, err := link.listener.Accept()
			if err != nil {
				return
			}
			number := link.accepted.Add(1)
			far, err := net.Dial("tcp", *link.target.Load())
			if err != nil {
				near.Close()
				continue
			}
			context.AfterFunc(ctx, func() { near.Close(); far.Close() })
			go pass(far, near, &link.rate, func() bool { return number <= link.silentForward.Load() })
			go func() {
				sleep(ctx, time.Duration(link.firstAnswerDelay.Load()))
				pass(near, far, new(atomic.Int64), func() bool { return number <= link.silentBack.Load() })
			}()
		}
	}()
	return link
}

func pass(to, from net.Conn, rate *atomic.Int64, silent func() bool) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		for data := buffer[:n]; len(data) > 0 && !silent(); {
			piece := len(data)
			if perSecond := int(rate.Load()); perSecond > 0 {
				piece = min(piece, perSecond/10)
				time.Sleep(time.Second / 10)
			}
			_, _ = to.Write(data[:piece]) // the other direction sees the end
			data = data[piece:]
		}
		if err != nil {
			if !silent() {
				to.Close()
			}
			return
		}
	}
}
