package checker

import (
	"cmp"
	"fmt"

	"github.com/finwhale-bft/finwhale/history"
)

// defaultMemoryLimit applies when the header sets none.
const defaultMemoryLimit = 256 << 20

func (c *Checker) memory(v *validator, e *history.Event) {
	v.sampled = true
	v.stats.PeakMemory = max(v.stats.PeakMemory, e.Bytes)
	c.stats.PeakMemory = max(c.stats.PeakMemory, e.Bytes)
	if limit := cmp.Or(c.header.MemoryLimit, defaultMemoryLimit); e.Bytes > limit {
		c.fail(resources, conflict, e.T, func() *violation {
			return violated("validator %d uses %s of memory, above the limit of %s", v.id, mebibytes(e.Bytes), mebibytes(limit)).
				at(v.stats.Round, v.id).line("%d bytes at %s, in round %d", e.Bytes, seconds(e.T), v.stats.Round)
		})
	}
}

func (c *Checker) resources() (Verdict, string) {
	if !c.ours && c.stats.PeakMemory == 0 {
		return omitted, ""
	}
	for id := range c.honest.All() {
		if !c.validators[id].sampled {
			return Inconclusive, fmt.Sprintf("validator %d's memory was never sampled", id)
		}
	}
	return Pass, "memory stays within its bound"
}
