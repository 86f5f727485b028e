//go:build !linux

package proxy

import "time"

// nudge has nothing to do where the runtime sleeps in kqueue, which counts in nanoseconds.
type nudge struct{}

func (*nudge) after(time.Duration) {}
func (*nudge) close()              {}
