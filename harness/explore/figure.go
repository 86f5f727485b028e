package explore

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
)

// Figure names a measure of a run of which more is worse.
type Figure string

// The figures. The search favors the runs with the most of each.
const (
	Halt        Figure = "halt"         // the longest time without a commit, after GST
	Latency     Figure = "latency"      // the 99th percentile from submission to delivery
	Lag         Figure = "lag"          // the longest that a validator trailed the others
	Memory      Figure = "memory"       // the most that an honest validator held
	StoredBytes Figure = "stored-bytes" // the most that one stored
	BytesSent   Figure = "bytes-sent"   // what honest validators sent to peers
	StepWork    Figure = "step-work"    // the most signatures that one verified in a step
)

// Figures lists them all.
func Figures() []Figure {
	return []Figure{Halt, Latency, Lag, Memory, StoredBytes, BytesSent, StepWork}
}

// Of returns the figure of a run: in milliseconds, bytes or signatures.
func (f Figure) Of(stats *checker.Stats) float64 {
	switch f {
	case Halt:
		return stats.LongestHaltMS
	case Latency:
		return stats.ClientMS.P99
	case Lag:
		return stats.MaxLagMS
	case Memory:
		return float64(stats.PeakMemory)
	case StoredBytes:
		return float64(stats.StoredBytes)
	case BytesSent:
		return float64(stats.SentBytes)
	case StepWork:
		return float64(stats.StepChecks)
	}
	return 0
}

// Describe writes a value of the figure with its unit.
func (f Figure) Describe(value float64) string {
	switch f {
	case Halt, Latency, Lag:
		return time.Duration(value * float64(time.Millisecond)).Round(time.Millisecond).String()
	case StepWork:
		return fmt.Sprintf("%.0f signatures", value)
	}
	return fmt.Sprintf("%.2f MiB", value/(1<<20))
}
