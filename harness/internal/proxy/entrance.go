package proxy

import (
	"fmt"
	"io"
	"strings"
	"time"

	toxiproxy "github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"
)

const (
	// acceptFailed is what Toxiproxy logs when its accept loop ends over an error.
	acceptFailed = "Error while accepting client"
	reopenPause  = 20 * time.Millisecond
)

// entrance is the Toxiproxy proxy at which one validator dials another. Its fields
// are guarded by the link's control.
type entrance struct {
	link     *link
	proxy    *toxiproxy.Proxy
	stranger *stranger // nil until the link first leads to one

	listen, upstream string
	enabled          bool

	opening *connection // has its forward pipe and awaits its reverse one; guarded by mu
}

func newEntrance(server *toxiproxy.ApiServer, l *link, listen, upstream string) (*entrance, error) {
	e := &entrance{
		link: l, upstream: upstream, enabled: true,
		proxy: toxiproxy.NewProxy(server, name(l.state.Link), listen, upstream),
	}
	e.proxy.Logger = new(zerolog.New(io.Discard).Level(zerolog.WarnLevel).Hook(zerolog.HookFunc(e.logged)))
	for _, stream := range streams {
		added, err := e.proxy.Toxics.AddToxicJson(strings.NewReader(
			fmt.Sprintf(`{"type":%q,"stream":%q,"name":%q}`, toxicType, stream, toxicName(stream))))
		if err != nil {
			return nil, err
		}
		*added.Toxic.(*toxic) = toxic{entrance: e, forward: stream == forwardStream}
	}
	// Once it listens, a failed accept may have it reopened.
	l.control.Lock()
	defer l.control.Unlock()
	if err := server.Collection.Add(e.proxy, true); err != nil {
		return nil, fmt.Errorf("link %s: %w", e.proxy.Name, err)
	}
	e.listen = e.proxy.Listen
	return e, nil
}

func (e *entrance) checkToxics() error {
	for _, stream := range streams {
		if e.proxy.Toxics.GetToxic(toxicName(stream)) == nil {
			return fmt.Errorf("link %s: the toxic %s was removed through the stock API; restart the proxy", e.proxy.Name, toxicName(stream))
		}
	}
	return nil
}

// set opens or closes the entrance, and says where it leads.
func (e *entrance) set(upstream string, enabled bool) error {
	e.upstream, e.enabled = upstream, enabled
	if err := e.proxy.Update(&toxiproxy.Proxy{Listen: e.listen, Upstream: upstream, Enabled: enabled}); err != nil {
		return fmt.Errorf("link %s: %w", e.proxy.Name, err)
	}
	return nil
}

// logged watches Toxiproxy's log. One failed accept, as when the process is out of
// file descriptors, ends its accept loop for good, and nothing else shows that.
func (e *entrance) logged(_ *zerolog.Event, _ zerolog.Level, message string) {
	if message == acceptFailed {
		go func() {
			for time.Sleep(reopenPause); e.reopen() != nil; {
				time.Sleep(reopenPause)
			}
		}()
	}
}

func (e *entrance) reopen() error {
	e.link.control.Lock()
	defer e.link.control.Unlock()
	e.proxy.Stop()
	return e.set(e.upstream, e.enabled)
}

// shut closes the entrance for good.
func (e *entrance) shut() {
	e.link.control.Lock()
	defer e.link.control.Unlock()
	e.enabled = false
	e.proxy.Stop()
	e.link.change(func() { e.link.close(e.link.dialed) })
	if e.stranger != nil {
		e.stranger.close()
	}
}
