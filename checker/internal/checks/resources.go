package checks

import (
	"cmp"
	"fmt"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Resources names the check that what an honest validator holds and does stays
// bounded. This file has the ceilings, resources_growth.go what must not keep
// growing, and resources_versions.go what peers can make it store.
const Resources = "resources"

// The bounds that apply when the header sets none.
const (
	defaultMemoryLimit       = 256 << 20
	defaultWindow            = 16
	defaultVersionsPerPeer   = 3
	defaultStepChecksPerPeer = 1024
)

type resources struct {
	findings
	run         *view.Run
	memoryLimit int64
	limits      history.Limits
	// sampled are the validators whose memory was measured.
	sampled dag.Set
	// lives holds the samples of each validator's present life.
	lives []life
}

func newResources(run *view.Run) property {
	n, limits := len(run.Validators), run.Header.Limits
	limits.Window = cmp.Or(limits.Window, defaultWindow)
	limits.Versions = cmp.Or(limits.Versions, defaultVersionsPerPeer*n)
	limits.StepChecks = cmp.Or(limits.StepChecks, defaultStepChecksPerPeer*n)
	c := &resources{run: run, memoryLimit: cmp.Or(run.Header.MemoryLimit, defaultMemoryLimit), limits: limits, lives: make([]life, n)}
	run.On.Report.Add(c.sample)
	run.On.Committed.Add(c.committed)
	run.On.Exited.Add(func(v *view.Validator, _ *history.Event) { c.endLife(v) })
	return c
}

func (c *resources) sample(v *view.Validator, e *history.Event) {
	switch {
	case e.Type == history.Memory:
		c.sampled |= dag.Only(v.ID)
		c.memoryCeiling(v, e.Bytes)
		c.keepMemory(v, e.Bytes)
	case e.Type != history.Usage:
	case e.Kind == history.UsageFiles:
		c.lives[v.ID].files.add(c.run, e.Count)
	case c.run.BlackBox:
	case e.Kind == history.UsageGoroutines:
		c.lives[v.ID].goroutines.add(c.run, e.Count)
	case e.Kind == history.UsageBlocks:
		c.blocksHeld(v, e.Count)
	case e.Kind == history.UsageStepChecks:
		c.ceiling(v, e.Count, c.limits.StepChecks, "verifies %d signatures in one step")
	case e.Kind == history.UsagePeerHeld && c.limits.PeerHeld > 0:
		c.ceiling(v, e.Count, c.limits.PeerHeld, "holds %d bytes for one peer")
	case e.Kind == history.UsageOrphans && c.limits.Orphans > 0:
		c.ceiling(v, e.Count, c.limits.Orphans, "keeps %d blocks waiting for a parent")
	}
}

func (c *resources) memoryCeiling(v *view.Validator, used int64) {
	if used <= c.memoryLimit {
		return
	}
	c.fail(conflict, c.run.Now, func() *Violation {
		return violated("validator %d uses %s of memory, above the limit of %s", v.ID, mebibytes(used), mebibytes(c.memoryLimit)).
			at(v.Round, v.ID).line("%d bytes at %s, in round %d", used, seconds(c.run.Now), v.Round)
	})
}

// ceiling requires a count to be within a limit. deed is a format for the count.
func (c *resources) ceiling(v *view.Validator, count int64, limit int, deed string) {
	if count <= int64(limit) {
		return
	}
	c.fail(conflict, c.run.Now, func() *Violation {
		return violated("validator %d %s, above the limit of %d", v.ID, fmt.Sprintf(deed, count), limit).
			at(v.Round, v.ID).line("sampled at %s, in round %d", seconds(c.run.Now), v.Round)
	})
}

func (c *resources) conclude() (Status, string) {
	run := c.run
	c.versions()
	for id := range run.Honest.All() {
		v := &run.Validators[id]
		c.leaks(v)
		c.endLife(v)
	}
	if !run.Ours && c.sampled == 0 && !c.failedBy(view.Never) {
		return Omitted, ""
	}
	if unsampled := run.Honest &^ c.sampled; unsampled != 0 {
		return Unproved, fmt.Sprintf("validator %d's memory was never sampled", unsampled.First())
	}
	return Holds, "memory, stored blocks and work stay within their bounds"
}
