package pacing

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestTheLimitOnSilenceIsNeitherTooLongNorTooShort(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		delta := time.Duration(rapid.Int64Range(1, int64(time.Hour)).Draw(t, "delta"))
		limit := SilenceLimit(delta)
		if handshakes := 5 * delta; limit+handshakes > max(5*time.Second, 10*delta) {
			t.Errorf("after %v, a new connection comes too late", limit)
		}
		// Each end may wait for its next heartbeat, and each direction may slow to delta.
		if longestGap := 2*Heartbeat + 2*delta; limit <= longestGap {
			t.Errorf("after %v, a sound connection may be dropped", limit)
		}
	})
}
