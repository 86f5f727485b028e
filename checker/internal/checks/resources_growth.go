package checks

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

const (
	// spareRounds is how many rounds a validator may hold beyond twice its window.
	spareRounds = 32
	// excessSamples is how many samples must show too many blocks. Ordering a large
	// commit can take several steps, during which its rounds stay.
	excessSamples = 3

	// growthTime is the least time over which growth of memory is judged. A store's
	// caches take a while to fill.
	growthTime = 40 * time.Second
	// growthShare is the part of the memory limit that each quarter of that time must add.
	growthShare = 16

	// gaugeSamples is how many samples give a count at each end of a life.
	gaugeSamples = 3
)

// life is what was sampled of a validator since it last started.
type life struct {
	// excesses counts the samples with too many blocks in memory.
	excesses int
	// lastCommits is the latest step that extended its commit sequence.
	lastCommits commitStep
	// memory holds the samples that were taken while it was deciding slots, and
	// position is how far it had come at the last.
	memory            []memorySample
	position          int
	files, goroutines gauge
}

// commitStep is a step's time, and the first slot that it committed.
type commitStep struct {
	t     time.Duration
	first int
}

func (c *resources) committed(v *view.Validator, slot int) {
	if last := &c.lives[v.ID].lastCommits; last.t != c.run.Now {
		*last = commitStep{c.run.Now, slot}
	}
}

type memorySample struct {
	t     time.Duration
	bytes int64
}

func (c *resources) endLife(v *view.Validator) {
	c.memoryGrowth(v)
	c.lives[v.ID] = life{}
}

// blocksHeld requires that a validator lets go of the rounds that it has long decided.
func (c *resources) blocksHeld(v *view.Validator, held int64) {
	life, decided := &c.lives[v.ID], v.Decided
	// Rounds are freed only in the next step, and one that catches up decides many in each.
	if life.lastCommits.t == c.run.Now {
		decided = life.lastCommits.first - 1
	}
	needed, from := 0, max(decided-2*c.limits.Window-spareRounds, 0)
	for round := from; round <= v.Top && int64(needed) < held; round++ {
		needed += c.run.DAG.Width(round)
	}
	if held <= int64(needed) {
		return
	}
	if life.excesses++; life.excesses < excessSamples {
		return
	}
	c.fail(absence, c.run.Now, func() *Violation {
		return violated("validator %d keeps blocks in memory long after it has decided their slots", v.ID).at(v.Decided, v.ID).
			line("at %s it holds %d blocks; it has decided up to slot %d, and created round %d", seconds(c.run.Now), held, v.Decided, v.Round).
			line("rounds %d to %d have %d blocks, and its window is %d rounds", from, v.Top, needed, c.limits.Window)
	})
}

// keepMemory keeps a sample if v is deciding slots. Rounds that stay undecided
// stay in memory, so growth at other times is no fault.
func (c *resources) keepMemory(v *view.Validator, used int64) {
	life, position := &c.lives[v.ID], v.Decided
	if c.run.BlackBox {
		position = v.Log.Len()
	}
	if position > life.position && v.Top-v.Decided <= spareRounds {
		life.memory = append(life.memory, memorySample{c.run.Now, used})
	}
	life.position = position
}

// memoryGrowth fails a life whose memory rose markedly from each quarter to the next.
func (c *resources) memoryGrowth(v *view.Validator) {
	const quarters = 4
	samples := c.lives[v.ID].memory
	if len(samples) < quarters*gaugeSamples || samples[len(samples)-1].t-samples[0].t < growthTime {
		return
	}
	var levels [quarters]int64
	for i := range levels {
		var quarter []int64
		for _, s := range samples[i*len(samples)/quarters : (i+1)*len(samples)/quarters] {
			quarter = append(quarter, s.bytes)
		}
		if levels[i] = median(quarter); i > 0 && levels[i]-levels[i-1] < c.memoryLimit/growthShare {
			return
		}
	}
	from, to := samples[0].t, samples[len(samples)-1].t
	c.fail(conflict, to, func() *Violation {
		return violated("validator %d's memory keeps growing while it decides slots", v.ID).at(v.Decided, v.ID).
			line("from %s to %s, the quarters have medians of %s, %s, %s and %s", seconds(from), seconds(to),
				mebibytes(levels[0]), mebibytes(levels[1]), mebibytes(levels[2]), mebibytes(levels[3]))
	})
}

// gauge keeps the first samples of a life, and the last ones after GST.
type gauge struct{ first, last []int64 }

func (g *gauge) add(run *view.Run, count int64) {
	switch {
	case len(g.first) < gaugeSamples:
		g.first = append(g.first, count)
	case run.Now > run.GST:
		g.last = append(g.last[max(len(g.last)+1-gaugeSamples, 0):], count)
	}
}

// leaks requires that, once the faults have healed, v has about as many descriptors
// and goroutines as it began with. The slack is for peers that it had yet to reach then.
func (c *resources) leaks(v *view.Validator) {
	life, n := &c.lives[v.ID], int64(len(c.run.Validators))
	filesSlack := 2*n + 4
	if c.run.BlackBox {
		filesSlack *= 4 // nothing is known of how it uses them
	}
	c.leak(v, life.files, filesSlack, "file descriptors")
	c.leak(v, life.goroutines, 12*n+32, "goroutines")
}

func (c *resources) leak(v *view.Validator, g gauge, slack int64, what string) {
	if len(g.last) < gaugeSamples {
		return
	}
	if before, after := median(g.first), median(g.last); after > before+slack {
		c.fail(conflict, c.run.Now, func() *Violation {
			return violated("validator %d leaks %s", v.ID, what).at(0, v.ID).
				line("it began with %d, and has %d after the faults have healed; up to %d more are allowed", before, after, slack)
		})
	}
}

func median(values []int64) int64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
