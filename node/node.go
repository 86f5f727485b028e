// Package node is the FinWhale validator: the pure core, driven by a real clock,
// disk, network and client API.
package node

import (
	"context"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/net/netutil"

	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/internal/api"
	"github.com/finwhale-bft/finwhale/node/internal/store"
	"github.com/finwhale-bft/finwhale/node/internal/transport"
)

// ErrStore marks a stop over the data folder: corrupt, full or not this validator's.
var ErrStore = errors.New("unusable data folder")

const maxClients = 1024 // connections to the API

// Hooks let a harness put a validator under test. The zero value is a plain one.
type Hooks struct {
	// Machine replaces core.New.
	Machine func(core.Config, core.Archive) (core.Machine, error)
	// Epoch blocks until the validator may take its first step, and returns the
	// instant from which the machine's time counts.
	Epoch func(context.Context) (time.Time, error)
	// Stored runs when a step's writes and events are stored and nothing is sent.
	// Sent runs when its messages and acknowledgements are on their way.
	Stored, Sent func(*core.Output)
	// FS replaces the file system under the database.
	FS vfs.FS
	// Routes adds to the API.
	Routes func(*http.ServeMux)
}

// Run runs a validator until ctx ends. After an ErrStore, its files stay open
// until the process exits.
func Run(ctx context.Context, config Config, hooks Hooks) error {
	members, keyring, err := config.Keyring()
	if err != nil {
		return err
	}
	peers, err := net.Listen("tcp", config.Listen)
	if err != nil {
		return err
	}
	defer peers.Close()
	clients, err := net.Listen("tcp", config.API)
	if err != nil {
		return err
	}
	defer clients.Close()

	identity := keyring.Identity()
	owner := store.Identity{Format: store.Format, Committee: hex.EncodeToString(identity[:]), Validator: config.Self}
	disk, err := store.Open(config.Data, members, owner, hooks.FS)
	if err != nil {
		return fmt.Errorf("%w %s: %w", ErrStore, config.Data, err)
	}
	v := &validator{
		config: config, hooks: hooks, store: disk, inbox: make(chan input, inboxSize), grown: make(chan struct{}),
		core: core.Config{
			Committee: members, Self: config.Self, Signer: keyring.Signer(config.Key), Verifier: keyring,
			Delta: config.Delta, MinRound: config.MinRound, Window: config.Window,
		},
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- errors.Join(v.serve(ctx, identity[:], peers, clients), disk.Close()) }()
	select {
	case err := <-done:
		return err
	case err := <-disk.Failed():
		return fmt.Errorf("%w %s: %w", ErrStore, config.Data, err)
	}
}

// serve returns when nothing uses the store any more.
func (v *validator) serve(ctx context.Context, identity []byte, peers, clients net.Listener) (err error) {
	if v.trace, err = openTrace(v.config.Trace, v.core, v.store.LastOutbox()); err != nil {
		return err
	}
	defer v.trace.close()
	if v.hooks.Machine != nil {
		v.machine, err = v.hooks.Machine(v.core, v.store)
	} else {
		v.machine, err = core.New(v.core, v.store)
	}
	if errors.Is(err, core.ErrInconsistent) {
		return fmt.Errorf("%w %s: %w", ErrStore, v.config.Data, err)
	}
	if err != nil {
		return err
	}
	v.status, v.metrics = v.machine.Status(), newMetrics(v)

	network := transport.Config{
		Self: v.config.Self, Key: ed25519.NewKeyFromSeed(v.config.Key), Keys: v.config.publicKeys(), Committee: identity,
		Deliver: v.deliver, Dropped: v.metrics.dropped,
	}
	for _, peer := range v.config.Peers {
		network.Addresses = append(network.Addresses, peer.Address)
	}
	if v.transport, err = transport.New(network); err != nil {
		return err
	}

	ctx, cancel := context.WithCancel(ctx)
	var wg sync.WaitGroup
	defer wg.Wait()
	defer cancel()
	wg.Go(func() { v.transport.Run(ctx, peers) })
	wg.Go(func() { v.serveAPI(ctx, clients) })
	return v.loop(ctx)
}

func (v *validator) serveAPI(ctx context.Context, listener net.Listener) {
	routes := api.Routes(v, v.metrics.handler)
	if v.hooks.Routes != nil {
		v.hooks.Routes(routes)
	}
	// Handlers read the store, so it must not close under them.
	var handlers sync.RWMutex
	defer handlers.Lock()
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !handlers.TryRLock() {
				panic(http.ErrAbortHandler)
			}
			defer handlers.RUnlock()
			routes.ServeHTTP(w, r)
		}),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       0, // the log is a stream; other routes set their own deadlines
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    8 << 10,
	}
	context.AfterFunc(ctx, func() { server.Close() })
	_ = server.Serve(netutil.LimitListener(listener, maxClients)) // always ErrServerClosed
}
