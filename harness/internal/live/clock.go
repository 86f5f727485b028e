package live

import (
	"context"
	"time"
)

const (
	clockSamples = 16
	// maxClockMove is how far the validators' clock may move against the harness's
	// during a run before their events can no longer be put in one order.
	maxClockMove = 10 * time.Millisecond
)

// clockOffset bounds the validators' wall clock minus the harness's, which counts
// on from base and ignores steps. They differ where the engine is in a virtual machine.
type clockOffset struct {
	base      time.Time
	low, high time.Duration
}

// measureOffset reads the clock between two looks at ours, so each sample bounds
// the offset from both sides.
func measureOffset(ctx context.Context, base time.Time, clock func(context.Context) (int64, error)) (clockOffset, error) {
	o := clockOffset{base: base}
	for i := range clockSamples {
		before := time.Since(base)
		theirs, err := clock(ctx)
		if err != nil {
			return o, err
		}
		read := time.Duration(theirs - base.UnixNano())
		low, high := read-time.Since(base), read-before
		if i > 0 {
			low, high = max(low, o.low), min(high, o.high)
		}
		o.low, o.high = low, high
	}
	return o, nil
}

// theirs returns the validators' Unix time at t. One clock gives exactly that clock.
func (o clockOffset) theirs(t time.Time) time.Duration {
	ours := time.Duration(o.base.UnixNano()) + t.Sub(o.base)
	if o.low <= 0 && 0 <= o.high {
		return ours
	}
	return ours + (o.low+o.high)/2
}

// moved returns the least distance by which the clock must have moved since o.
func (o clockOffset) moved(now clockOffset) time.Duration {
	return max(0, now.low-o.high, o.low-now.high)
}
