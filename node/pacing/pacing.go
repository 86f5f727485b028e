// Package pacing holds the timing rules of the connections between validators. It
// is pure, so the real transport and the simulator obey the same code.
package pacing

import "time"

// Heartbeat is how often each end of an idle connection shows that it is alive.
// It does not depend on the configuration, so validators need not agree on theirs.
const Heartbeat = 250 * time.Millisecond

// The pause before a dial doubles from MinBackoff to MaxBackoff while dials fail at once.
const (
	MinBackoff = 10 * time.Millisecond
	MaxBackoff = 100 * time.Millisecond
)

// SilenceLimit is how long a connection may carry nothing before it is closed and
// dialed again. Delta is the bound on a link's delay. A silent connection must be
// replaced within 5 s, or 10 delta if that is longer. This is half of that, since
// the handshakes of TCP and TLS take up to five more delays.
func SilenceLimit(delta time.Duration) time.Duration {
	return max(2500*time.Millisecond, 5*delta)
}
