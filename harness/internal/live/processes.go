package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// on runs work in node's lane, on each of its processes.
func (c *cluster) on(node int, work func(*validator) error, done func(error)) {
	if node < 0 || node >= c.wiring.size {
		c.After(0, func() { done(fmt.Errorf("there is no validator %d", node)) })
		return
	}
	c.do(&c.validators[node].lane, func() error {
		for _, process := range c.wiring.processes(node) {
			v := c.validators[process]
			if err := work(v); err != nil {
				return v.blame(err)
			}
		}
		return nil
	}, done)
}

// ifRunning makes work do nothing to a validator that is down.
func ifRunning(work func(*life) error) func(*validator) error {
	return func(v *validator) error {
		if l := v.running(); l != nil {
			return work(l)
		}
		return nil
	}
}

// mustRun makes work fail on a validator that is down.
func mustRun(work func(*life) error) func(*validator) error {
	return func(v *validator) error {
		if l := v.running(); l != nil {
			return work(l)
		}
		return errDown
	}
}

func (c *cluster) Kill(node int, done func(error))   { c.on(node, ifRunning((*life).kill), done) }
func (c *cluster) Stop(node int, done func(error))   { c.on(node, ifRunning((*life).stop), done) }
func (c *cluster) Pause(node int, done func(error))  { c.on(node, mustRun((*life).pause), done) }
func (c *cluster) Resume(node int, done func(error)) { c.on(node, ifRunning((*life).resume), done) }

func (c *cluster) Start(node int, onto string, done func(error)) {
	c.on(node, func(v *validator) error {
		switch {
		case v.running() == nil:
			return c.start(v, cmp.Or(onto, v.onto))
		case onto != "":
			return fmt.Errorf("cannot start onto %s while it is running", onto)
		}
		return nil
	}, done)
}

func (c *cluster) Disk(node int, op nemesis.DiskOp, done func(string, error)) {
	var proof string
	c.on(node, func(v *validator) (err error) {
		l := v.running()
		switch {
		case op == nemesis.Fill && l == nil:
			err = errDown
		case op == nemesis.Fill:
			proof, err = l.fillDisk()
		case l == nil:
			proof, err = v.disk.Do(op)
			v.lostData = v.lostData || op == nemesis.Wipe || op == nemesis.Rollback || op == nemesis.Corrupt
		case op == nemesis.Snapshot:
			proof, err = l.whileStill(func() (string, error) { return v.disk.Do(op) })
		default:
			err = errors.New("it is running")
		}
		if err != nil {
			return fmt.Errorf("disk %s: %w", op, err)
		}
		return nil
	}, func(err error) { done(proof, err) })
}

// whileStill pauses l around f: a copy of files that change is no state that a
// disk ever held.
func (l *life) whileStill(f func() (string, error)) (string, error) {
	if l.paused {
		return f()
	}
	if err := l.pause(); err != nil {
		return "", err
	}
	proof, err := f()
	return proof, errors.Join(err, l.resume())
}

func (l *life) fillDisk() (string, error) {
	l.diskFault.Store(true)
	ctx, cancel := context.WithTimeout(l.ctx, hostTime)
	defer cancel()
	err := l.control.FillDisk(ctx) // it may exit before it answers
	if <-ctx.Done(); l.ctx.Err() == nil || !l.goneWithin(time.Second) {
		return "", cmp.Or(err, fmt.Errorf("still running %v after its writes began to fail", hostTime))
	}
	return fmt.Sprintf("writes were refused and it exited with code %d", l.exit.Code), nil
}
