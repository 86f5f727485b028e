package live

import (
	"errors"
	"fmt"
	"time"
)

func (l *life) goneWithin(d time.Duration) bool {
	select {
	case <-l.gone:
		return true
	case <-time.After(d):
		return false
	}
}

func (l *life) kill() error {
	l.killed.Store(true)
	return l.force()
}

func (l *life) force() error {
	if err := onHost(l.Kill); err != nil {
		return err
	}
	if !l.goneWithin(hostTime) {
		return fmt.Errorf("still there %v after SIGKILL", hostTime)
	}
	return nil
}

// stop kills a validator that ignores SIGTERM, and that exit counts as unplanned.
func (l *life) stop() error {
	if err := l.resume(); err != nil {
		return err
	}
	l.terminated.Store(true)
	if err := onHost(l.Terminate); err != nil {
		return err
	}
	select {
	case <-l.gone:
		return nil
	case <-l.hurry:
		return l.kill()
	case <-time.After(stopTime):
		l.ignoredStop.Store(true)
		return l.force()
	}
}

func (l *life) pause() error {
	if l.paused {
		return nil
	}
	l.paused = true
	return onHost(l.Pause)
}

func (l *life) resume() error {
	if !l.paused {
		return nil
	}
	l.paused = false
	return onHost(l.Resume)
}

// shutDown ends v when the run is over. Where it can, it lets v finish its step,
// so that the trace is whole up to the end.
func (c *cluster) shutDown(v *validator) error {
	l := v.running()
	if l == nil {
		return nil
	}
	l.outlived = true
	if l.paused || l.trapped.Load() || v.serving.Load() != l {
		return l.kill()
	}
	if err := l.stop(); err != nil {
		return errors.Join(err, l.kill())
	}
	return nil
}
