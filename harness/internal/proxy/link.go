package proxy

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"

	toxiproxy "github.com/Shopify/toxiproxy/v2"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// link is one Toxiproxy proxy, with the settings and counters that its
// connections share.
type link struct {
	proxy *toxiproxy.Proxy

	control sync.Mutex // one change at a time

	// A pipe holds gate for reading while it acts on state, and lets go when
	// changed closes. So once a change returns, no byte moves by the old state:
	// a proof may rely on Delivered standing still from then on.
	gate    sync.RWMutex
	changed chan struct{}
	state   nemesis.LinkState
	resets  int // a connection opened under a lower count is closed

	mu      sync.Mutex
	count   nemesis.LinkCount
	jitter  *rand.Rand
	open    int64       // connections
	opening *connection // has its forward stream and awaits its reverse one
}

func newLink(server *toxiproxy.ApiServer, config LinkConfig, upstream string, seed uint64) (*link, error) {
	pair := nemesis.Link{From: config.From, To: config.To}
	l := &link{
		proxy:   toxiproxy.NewProxy(server, name(pair), config.Listen, upstream),
		changed: make(chan struct{}),
		state:   nemesis.LinkState{Link: pair},
		jitter:  rand.New(rand.NewPCG(seed, uint64(pair.From)<<32|uint64(pair.To))),
	}
	for _, stream := range streams {
		added, err := l.proxy.Toxics.AddToxicJson(strings.NewReader(
			fmt.Sprintf(`{"type":%q,"stream":%q,"name":%q}`, toxicType, stream, toxicName(stream))))
		if err != nil {
			return nil, err
		}
		*added.Toxic.(*toxic) = toxic{link: l, forward: stream == forwardStream}
	}
	if err := server.Collection.Add(l.proxy, true); err != nil {
		return nil, fmt.Errorf("link %s: %w", name(pair), err)
	}
	return l, nil
}

// change runs edit while no pipe is moving bytes. The caller holds control.
func (l *link) change(edit func()) {
	close(l.changed)
	l.gate.Lock()
	defer l.gate.Unlock()
	l.changed = make(chan struct{})
	edit()
}

func (l *link) shape(state nemesis.LinkState) error {
	l.control.Lock()
	defer l.control.Unlock()
	for _, stream := range streams {
		if l.proxy.Toxics.GetToxic(toxicName(stream)) == nil {
			return fmt.Errorf("link %s: the toxic %s was removed through the stock API; restart the proxy",
				l.proxy.Name, toxicName(stream))
		}
	}
	l.change(func() {
		l.state = state
		if state.Cut {
			l.closeConnections()
		}
	})
	if state.Cut {
		l.proxy.Stop()
		return nil
	}
	if err := l.proxy.Start(); err != nil && !errors.Is(err, toxiproxy.ErrProxyAlreadyStarted) {
		return fmt.Errorf("link %s: %w", l.proxy.Name, err)
	}
	return nil
}

func (l *link) reset() {
	l.control.Lock()
	defer l.control.Unlock()
	l.change(l.closeConnections)
}

// closeConnections runs inside change. Each pipe then finds that it is stale.
func (l *link) closeConnections() {
	l.resets++
	l.mu.Lock()
	defer l.mu.Unlock()
	l.count.Closed += l.open
	l.count.Queued, l.open = 0, 0
}

func (l *link) counters() nemesis.LinkCount {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.count
}
