// Package linger gives an interrupted run a moment to save what it has.
package linger

import (
	"context"
	"time"
)

const moment = 500 * time.Millisecond

// After returns a context that ends a moment after ctx does, or a moment from now if
// that has ended already.
func After(ctx context.Context) (context.Context, context.CancelFunc) {
	late, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(moment, cancel) })
	return late, func() {
		stop()
		cancel()
	}
}
