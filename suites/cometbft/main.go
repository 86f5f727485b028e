// Command cometbft is a validator that is not ours: CometBFT, embedded as a library,
// behind the contract of a black-box run. It shares no code with the suite that tests it.
//
//	cometbft node --config FILE
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// acknowledge is a seeded bug. Built with -ldflags=-X=main.acknowledge=early, the
// adapter answers a broadcast once it is in the mempool, which a kill empties.
var acknowledge = "committed"

func main() {
	flags := flag.NewFlagSet("node", flag.ExitOnError)
	path := flags.String("config", "", "the validator's configuration `file`")
	if len(os.Args) < 2 || os.Args[1] != "node" || flags.Parse(os.Args[2:]) != nil || *path == "" {
		fmt.Fprintln(os.Stderr, "usage: cometbft node --config FILE")
		os.Exit(2)
	}
	c, err := loadConfig(*path)
	if err != nil {
		fmt.Fprintln(os.Stderr, "cometbft:", err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	err = serve(ctx, c)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "cometbft:", err)
		os.Exit(1)
	}
}

func serve(ctx context.Context, c config) error {
	if err := os.MkdirAll(c.Data, 0o700); err != nil {
		return err
	}
	log, err := newDeliveryLog(c.Data)
	if err != nil {
		return err
	}
	app := newApplication(log)
	comet, err := newComet(c, app)
	if err != nil {
		return err
	}
	if err := comet.Start(); err != nil {
		return err
	}
	go keepConnected(ctx, c, comet.Switch())

	listener, err := net.Listen("tcp", c.API)
	if err != nil {
		return err
	}
	clients := &api{self: c.Self, app: app, log: log, mempool: comet.Mempool(), early: acknowledge == "early"}
	server := &http.Server{Handler: clients.routes(), ReadHeaderTimeout: 10 * time.Second}
	context.AfterFunc(ctx, func() { server.Close() })
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	// CometBFT is not stopped: it can close its block store under a goroutine that still
	// reads it, which panics. All that it has promised is on disk, as after a kill.
	return nil
}
