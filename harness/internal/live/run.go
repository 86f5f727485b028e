package live

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/harness/internal/record"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

const connectTime = 3 * time.Second

// Progress tells spec's listener, if any, a step of the set-up.
func Progress(spec backend.Spec, format string, args ...any) {
	if spec.Progress != nil {
		spec.Progress(fmt.Sprintf(format, args...))
	}
}

// Run does what a backend.Backend does, on a site that is ready. No validator is
// running when it returns, and it saves the history even if a callback panics.
func Run(ctx context.Context, site Site, spec backend.Spec, sink history.Sink, begin func(backend.Cluster)) (err error) {
	c := &cluster{loop: newLoop(), Site: site, spec: spec, preview: preview{sink: spec.Preview}}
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
			c.save(own, lost, sink)
		}
	}()
	if err := c.setUp(); err != nil {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return err
	}
	begin(c)
	if err := c.run(ctx); err != nil {
		return err
	}
	return c.failure
}

func (c *cluster) setUp() error {
	if err := c.Proxy.Shape(c.ctx, c.spec.Links); err != nil {
		return err
	}
	for _, config := range member.Configs(c.spec) {
		v, err := c.newValidator(config)
		if err != nil {
			return err
		}
		c.validators = append(c.validators, v)
	}
	Progress(c.spec, "starting %d validators", len(c.validators)-len(c.spec.Down))
	err := c.eachValidator(func(v *validator) error {
		if slices.Contains(c.spec.Down, v.node) {
			return nil
		}
		if err := c.start(v, ""); err != nil {
			return err
		}
		if l := v.life; l.exited() {
			return fmt.Errorf("exited with code %d before it was ready: %s", l.exit.Code, l.exit.Detail)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := c.awaitConnections(); err != nil {
		return err
	}
	if c.offset, err = measureOffset(c.ctx, time.Now(), c.Proxy.Clock); err != nil {
		return err
	}
	return c.declareEpoch()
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
	for deadline := time.Now().Add(connectTime); time.Now().Before(deadline); time.Sleep(pollInterval) {
		counts, err := c.Proxy.Count(c.ctx, links)
		// The dialer writes twice in a TLS 1.3 handshake.
		if err != nil || !slices.ContainsFunc(counts, func(n nemesis.LinkCount) bool { return n.Chunks < 2 }) {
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
