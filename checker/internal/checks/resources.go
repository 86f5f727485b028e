package checks

import (
	"cmp"
	"fmt"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Resources names the check that honest validators stay within their memory.
const Resources = "resources"

type resources struct {
	findings
	run *view.Run
	// sampled are the validators whose memory was measured.
	sampled dag.Set
	peak    int64
}

func newResources(run *view.Run) property {
	c := &resources{run: run}
	run.On.Report.Add(c.memory)
	return c
}

// defaultMemoryLimit applies when the header sets none.
const defaultMemoryLimit = 256 << 20

func (c *resources) memory(v *view.Validator, e *history.Event) {
	if e.Type != history.Memory {
		return
	}
	c.sampled |= dag.Only(v.ID)
	c.peak = max(c.peak, e.Bytes)
	if limit := cmp.Or(c.run.Header.MemoryLimit, defaultMemoryLimit); e.Bytes > limit {
		c.fail(conflict, e.T, func() *Violation {
			return violated("validator %d uses %s of memory, above the limit of %s", v.ID, mebibytes(e.Bytes), mebibytes(limit)).
				at(v.Round, v.ID).line("%d bytes at %s, in round %d", e.Bytes, seconds(e.T), v.Round)
		})
	}
}

func (c *resources) conclude() (Status, string) {
	if !c.run.Ours && c.peak == 0 {
		return Omitted, ""
	}
	for id := range c.run.Honest.All() {
		if !c.sampled.Has(id) {
			return Unproved, fmt.Sprintf("validator %d's memory was never sampled", id)
		}
	}
	return Holds, "memory stays within its bound"
}
