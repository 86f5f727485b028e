package node

import "time"

// clock counts from an epoch, and does not follow later changes of the wall clock.
type clock struct {
	epoch   time.Time
	started time.Time
	offset  time.Duration // from epoch to started
}

func newClock(epoch time.Time) clock {
	started := time.Now()
	return clock{epoch: epoch, started: started, offset: started.Sub(epoch)}
}

func (c clock) now() time.Duration { return c.offset + time.Since(c.started) }

func (c clock) unix(t time.Duration) time.Duration { return time.Duration(c.epoch.UnixNano()) + t }
