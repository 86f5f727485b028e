package live

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/harness/internal/record"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

const (
	connectTime = 3 * time.Second
	// hurryTime is how long an interrupted run lets its validators stop by themselves.
	hurryTime = time.Second
)

// Progress tells spec's listener, if any, a step of the set-up.
func Progress(spec backend.Spec, format string, args ...any) {
	if spec.Progress != nil {
		spec.Progress(fmt.Sprintf(format, args...))
	}
}

// Run does what a backend.Backend does, on a site that is ready. No validator is
// running when it returns, and it saves the history even if a callback panics.
func Run(ctx context.Context, site Site, spec backend.Spec, sink history.Sink, begin func(backend.Cluster)) (err error) {
	hurry := make(chan struct{})
	defer context.AfterFunc(ctx, func() { time.AfterFunc(hurryTime, func() { close(hurry) }) })()
	c := &cluster{
		loop: newLoop(), Site: site, spec: spec, hurry: hurry,
		wiring:  wiring{size: spec.Committee.Size(), twins: spec.Twins},
		delays:  map[nemesis.Link]time.Duration{},
		preview: preview{sink: spec.Preview, clients: spec.BlackBox},
	}
	var cancel context.CancelFunc
	c.ctx, cancel = context.WithCancel(ctx)
	defer cancel()
	own := record.Trace{Name: "the harness", Path: filepath.Join(site.Dir, "harness.jsonl")}
	if c.spool, err = record.NewSpool(own.Path); err != nil {
		return err
	}
	defer func() {
		if !c.stopped {
			c.end = c.Now()
		}
		close(c.over)
		cancel()
		c.jobs.Wait()
		err = errors.Join(err, c.eachValidator(c.shutDown))
		lost := c.spool.Close()
		if !c.epoch.IsZero() {
			if ctx.Err() != nil {
				Progress(spec, "interrupted; saving the history so far")
			}
			c.save(own, lost, sink)
		}
	}()
	if err := c.setUp(); err != nil {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return err
	}
	crashed := slices.ContainsFunc(c.validators, (*validator).crashed)
	begin(c)
	if crashed {
		c.Finish(nil) // its Exit fails the run, and the plan assumes that it is up
		return nil
	}
	for _, watch := range []func() error{c.watchHost, c.watchRunQueues, c.sampleResources} {
		c.do(&lane{}, watch, func(err error) {
			if err != nil {
				c.Finish(fmt.Errorf("watching the validators: %w", err))
			}
		})
	}
	if err := c.run(ctx); err != nil {
		return err
	}
	if c.failure == nil {
		c.failure = c.lastLook()
	}
	return c.failure
}

// lastLook measures what must be measured before the validators are stopped.
func (c *cluster) lastLook() (err error) {
	if c.vouching {
		if c.lastTransit, err = c.transit(); err != nil {
			return err
		}
	}
	if c.spec.BlackBox {
		return c.checkConduct()
	}
	return nil
}

func (c *cluster) setUp() error {
	c.noteDelays(c.spec.Links)
	if err := c.Proxy.Shape(c.ctx, append(c.wiring.closed(), c.wiring.states(c.spec.Links)...)); err != nil {
		return err
	}
	configs := member.Configs(c.spec)
	for process := range c.spec.Processes() {
		v, err := c.newValidator(process, configs[c.wiring.nodeOf(process)])
		if err != nil {
			return err
		}
		c.validators = append(c.validators, v)
	}
	Progress(c.spec, "starting %d validators", c.wiring.size-len(c.spec.Down))
	err := c.eachValidator(c.startFirst)
	if err == nil && !slices.ContainsFunc(c.validators, (*validator).crashed) {
		err = c.awaitConnections()
	}
	if err != nil {
		return err
	}
	if c.offset, err = measureOffset(c.ctx, time.Now(), c.Proxy.Clock); err != nil {
		return err
	}
	return c.declareEpoch()
}

// startFirst starts v before time 0. A program that refuses to run is an error, such
// as a wrong binary; one that crashes is a finding.
func (c *cluster) startFirst(v *validator) error {
	if slices.Contains(c.spec.Down, v.node) {
		return nil
	}
	if err := c.start(v, ""); err != nil {
		return err
	}
	switch l := v.life; {
	case v.crashed():
		return nil
	case l.exited():
		return c.breach(startsAndStops, fmt.Errorf("exited with code %d before it was ready: %s", l.exit.Code, l.exit.Detail))
	case c.spec.BlackBox:
		return c.checkListens(v, l)
	}
	return nil
}

// crashed reports whether v's first life has ended in a panic or by a signal.
func (v *validator) crashed() bool {
	if v.life == nil || !v.life.exited() {
		return false
	}
	exit := v.life.exit
	bySignal := exit.Code > 128 && exit.Code <= 128+64
	return bySignal || slices.ContainsFunc(panicMarks, func(mark string) bool { return strings.HasPrefix(exit.Detail, mark) })
}

// awaitConnections gives the handshakes a moment, so that the first rounds do not
// measure them. It is no error if one is missing: a Byzantine validator need not dial.
func (c *cluster) awaitConnections() error {
	var links []nemesis.Link
	for _, s := range c.spec.Links {
		if !s.Cut && !s.Hold && c.validators[s.From].life != nil && c.validators[s.To].life != nil {
			links = append(links, s.Link)
		}
	}
	links = c.wiring.links(links)
	const handshakeWrites = 3 // in TLS 1.3: two as the dialer, and one in answer to the other
	for deadline := time.Now().Add(connectTime); time.Now().Before(deadline); time.Sleep(pollInterval) {
		counts, err := c.Proxy.Count(c.ctx, links)
		if err != nil || !slices.ContainsFunc(counts, func(n nemesis.LinkCount) bool { return n.Chunks < handshakeWrites }) {
			return err
		}
	}
	return nil
}

func (c *cluster) declareEpoch() error {
	c.epoch = time.Now()
	zero := c.offset.theirs(c.epoch)
	for _, v := range c.validators {
		v.tail.Trace.Zero = zero
		path := filepath.Join(v.dir, epochFile)
		if err := os.WriteFile(path+".new", strconv.AppendInt(nil, int64(zero), 10), 0o600); err != nil {
			return err
		}
		if err := os.Rename(path+".new", path); err != nil {
			return err
		}
	}
	return nil
}

// eachValidator runs f on all of them at once, and returns the first error.
func (c *cluster) eachValidator(f func(*validator) error) error {
	errs := make([]error, len(c.validators))
	var all sync.WaitGroup
	for i, v := range c.validators {
		all.Go(func() { errs[i] = v.blame(f(v)) })
	}
	all.Wait()
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return errs[i]
	}
	return nil
}
