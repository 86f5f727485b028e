// Package work measures what a validator does without reading a clock. Each
// costly operation has a fixed price, near its time on one core of a server, so
// the measure is the same on every host and in the simulator.
package work

import (
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
)

// The prices.
const (
	PerSignature time.Duration = 60_000 // to make or to verify
	PerLookup    time.Duration = 5_000  // of one key in the store
	PerMessage   time.Duration = 1_000
	PerBlock     time.Duration = 2_000 // that is received, read or sent
	PerByte      time.Duration = 1     // of such a block
)

// Meter adds up work. Its totals only grow.
type Meter struct {
	Total time.Duration
	// Checks is the signatures verified.
	Checks int
}

// Add counts work at a price.
func (m *Meter) Add(price time.Duration) { m.Total += price }

// AddBlock counts the handling of b.
func (m *Meter) AddBlock(b *block.Block) { m.Total += PerBlock + PerByte*time.Duration(len(b.Bytes())) }

// Verify reports whether b has its author's signature, and counts the check.
func (m *Meter) Verify(b *block.Block, v block.Verifier) bool {
	m.Total += PerSignature
	m.Checks++
	return b.SignedByAuthor(v)
}
