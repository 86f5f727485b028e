package live

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// These faults reach into a validator, through the routes that member adds to it.

var _ nemesis.Hooks = (*cluster)(nil)

// control calls one of those routes on a running validator.
func (c *cluster) control(node int, call func(context.Context, *life) error, done func(error)) {
	c.on(node, mustRun(func(l *life) error {
		ctx, cancel := context.WithTimeout(l.ctx, stopTime)
		defer cancel()
		return call(ctx, l)
	}), done)
}

func (c *cluster) SetTimers(node int, rate float64, done func(error)) {
	c.control(node, func(ctx context.Context, l *life) error { return l.control.SetTimers(ctx, rate) }, done)
}

func (c *cluster) SetDisk(node int, state nemesis.DiskState, done func(nemesis.DiskCount, error)) {
	var count nemesis.DiskCount
	c.control(node, func(ctx context.Context, l *life) (err error) {
		count.Delayed, err = l.control.SetSync(ctx, state.SyncDelay, state.Hang)
		return err
	}, func(err error) { done(count, err) })
}

func (c *cluster) Overflow(node, peer int, done func(int64, error)) {
	var bytes int64
	c.control(node, func(ctx context.Context, l *life) (err error) {
		bytes, err = l.control.Overflow(ctx, peer)
		return err
	}, func(err error) { done(bytes, err) })
}

// Trap waits outside the lane, so that other faults on node need not wait for it.
func (c *cluster) Trap(node int, point nemesis.Point, within time.Duration, done func(bool, error)) {
	var target *life
	c.on(node, func(v *validator) error {
		if target = v.running(); target != nil {
			target.trapped.Store(true)
		}
		return nil
	}, func(err error) {
		if err != nil || target == nil {
			done(false, err)
			return
		}
		var hit bool
		c.do(&lane{}, func() (err error) {
			ctx, cancel := context.WithTimeout(target.ctx, within+stopTime)
			defer cancel()
			hit, err = target.control.Trap(ctx, point, within)
			if err == nil {
				target.trapped.Store(hit)
			} else if target.goneWithin(time.Second) {
				return nil // something else ended it first
			}
			return c.validators[node].blame(err)
		}, func(err error) { done(hit, err) })
	})
}

func (c *cluster) StartTrapped(node int, onto string, point nemesis.Point, within time.Duration, done func(bool, error)) {
	var hit bool
	c.on(node, func(v *validator) error {
		if v.running() != nil {
			return errors.New("it is running already")
		}
		l, err := c.launch(v, cmp.Or(onto, v.onto), point)
		if err == nil {
			hit, err = c.awaitTrap(v, l, point, within)
			l.trapped.Store(hit)
		}
		return err
	}, func(err error) { done(hit, err) })
}

// awaitTrap learns of a hit from a file, since the validator may not serve its API
// yet. Without a hit it leaves the validator as Start does.
func (c *cluster) awaitTrap(v *validator, l *life, point nemesis.Point, within time.Duration) (bool, error) {
	hit := func() bool {
		_, err := os.Stat(filepath.Join(v.dir, trapFile))
		return err == nil
	}
	// A slow start must not use up the time, so it counts from when the API answers.
	ready := make(chan error, 1)
	c.jobs.Go(func() { ready <- c.awaitReady(v, l) })
	var timeUp <-chan time.Time
	for !hit() {
		select {
		case err := <-ready:
			if err != nil || l.exited() {
				return false, err
			}
			timeUp = time.After(within)
		case <-timeUp:
			justNow, err := l.control.Trap(l.ctx, point, 0) // it replaces the trap, and gives up at once
			return justNow || hit(), err
		case <-l.ctx.Done():
			return false, nil
		case <-time.After(pollInterval):
		}
	}
	return true, nil
}
