package workloads

import (
	"math"
	"strconv"
	"strings"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
)

// extremeOdds is how rare each extreme size is: one message in this many has it.
const extremeOdds = 32

// LargestSize returns the bytes in the largest message that w sends.
func (w Workload) LargestSize() int {
	if w.AtLimits {
		return block.MaxMessage
	}
	largest := max(w.Size, w.MaxSize)
	for _, m := range w.Messages {
		largest = max(largest, len(m.Text))
	}
	return largest
}

// MeanSize returns the bytes in a message of w's steady load, on average and
// rounded up. W has all its defaults.
func (w Workload) MeanSize() int {
	mean := float64(w.Size)
	if w.Size > 0 && w.MaxSize > w.Size {
		sum, count := 0.0, doublings(w.Size, w.MaxSize)
		for i := range count {
			from := w.Size << i
			sum += float64(from+min(2*from, w.MaxSize)) / 2
		}
		mean = sum / float64(count)
		mean += (float64(w.MaxSize) - mean) / extremeOdds
	}
	if w.AtLimits {
		mean += (block.MaxMessage - mean) / extremeOdds
	}
	return int(math.Ceil(mean))
}

// doublings counts the sizes low, 2*low, 4*low and so on that are below high.
func doublings(low, high int) int { return math.Ilogb(float64(high-1)/float64(low)) + 1 }

// drawSize returns the size of the next message. It is below MinSize only for a
// message that need not carry a header.
func (c *Clients) drawSize() int {
	if c.setup.AtLimits {
		switch draw := c.rng.IntN(extremeOdds); {
		case draw == 0:
			return block.MaxMessage
		case draw == 1 && c.setup.Kind != Register:
			return 1
		}
	}
	low, high := c.setup.Size, c.setup.MaxSize
	if high <= low {
		return low
	}
	if c.rng.IntN(extremeOdds) == 0 {
		return high
	}
	// Every power of two is as likely as any other.
	from := low << c.rng.IntN(doublings(low, high))
	return from + c.rng.IntN(min(from, high-from))
}

// key returns the key that makes the retries of an operation safe. At the limit,
// keys differ only in their last bytes, so a validator that cuts them confuses them.
func (c *Clients) key(op uint64) string {
	key := strconv.FormatUint(op, 10)
	if c.setup.AtLimits {
		return strings.Repeat("k", core.MaxKey-len(key)) + key
	}
	return key
}
