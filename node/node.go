// Package node is the FinWhale validator: the pure core, driven by a real clock,
// disk, network and client API.
package node

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/internal/api"
	"github.com/finwhale-bft/finwhale/node/internal/store"
	"github.com/finwhale-bft/finwhale/node/internal/transport"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/pacing"
)

// ErrStore marks a stop over the data folder: corrupt, full or not this validator's.
var ErrStore = errors.New("unusable data folder")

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
	// Log takes the lines for an operator. Without it Run logs nothing, and Serve
	// writes JSON to standard error.
	Log *slog.Logger
}

// Run runs a validator until ctx ends. After an ErrStore, its files stay open
// until the process exits.
func Run(ctx context.Context, config Config, hooks Hooks) error {
	members, keyring, err := config.Keyring()
	if err != nil {
		return err
	}
	if err := config.checkAddresses(); err != nil {
		return fmt.Errorf("%w: %w", ErrConfig, err)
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
	files := shareDescriptors(fileLimit(), members.Size())
	disk, err := store.Open(config.Data, members, owner, store.Disk{FS: hooks.FS, MaxFiles: files.store})
	if err != nil {
		return fmt.Errorf("%w %s: %w", ErrStore, config.Data, err)
	}
	v := &validator{
		log:    cmp.Or(hooks.Log, slog.New(slog.DiscardHandler)),
		config: config, hooks: hooks, files: files, store: disk, inbox: newInbox(members.Size()), grown: make(chan struct{}),
		core: core.Config{
			Committee: members, Self: config.Self, Signer: keyring.Signer(config.Key), Verifier: keyring,
			Delta: config.Delta, MinRound: config.MinRound, Window: config.Window, Limits: config.Limits,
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
	if v.trace, err = openTrace(v.config.Trace, v.core, v.store); err != nil {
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
	v.status, v.decidedAt, v.metrics = v.machine.Status(), time.Now(), newMetrics(v)
	if v.transport, err = transport.New(v.network(identity)); err != nil {
		return err
	}
	v.api = api.New(v, v.metrics.handler, v.files.clients)
	if v.hooks.Routes != nil {
		v.hooks.Routes(v.api.Routes)
	}
	v.log.Info("started", "listen", peers.Addr().String(), "api", clients.Addr().String(),
		"round", v.status.Round, "log_length", v.status.LogLength, "max_clients", v.files.clients)

	ctx, cancel := context.WithCancel(ctx)
	var wg sync.WaitGroup
	defer wg.Wait()
	defer cancel()
	wg.Go(func() { v.transport.Run(ctx, peers) })
	wg.Go(func() { v.api.Serve(ctx, clients) })
	wg.Go(func() { v.logHealth(ctx) })
	return v.loop(ctx)
}

func (v *validator) network(identity []byte) transport.Config {
	network := transport.Config{
		Self: v.config.Self, Key: ed25519.NewKeyFromSeed(v.config.Key), Keys: v.config.publicKeys(), Committee: identity,
		SendQueue:    v.config.Limits.WithDefaults().SendQueue,
		Handshakes:   v.files.handshakes,
		SilenceLimit: pacing.SilenceLimit(v.config.Delta),
		DecodeBlock:  v.store.DecodeBlock,
		Deliver:      v.inbox.deliver,
		Dropped:      v.dropped,
	}
	for _, peer := range v.config.Peers {
		network.Addresses = append(network.Addresses, peer.Address)
	}
	if v.trace != nil {
		network.Audit = v.trace.post
	}
	return network
}

// dropped notes a connection that the transport closed or refused.
func (v *validator) dropped(peer int, reason string) {
	v.metrics.dropped(reason)
	if v.trace == nil || peer == transport.Unknown {
		return
	}
	v.trace.post(history.Event{Type: history.Disconnect, Peer: peer, Kind: reason})
	if reason == history.DisconnectQueueFull {
		v.trace.post(history.Event{Type: history.Limit, Kind: limits.SendQueue.String()})
	}
}
