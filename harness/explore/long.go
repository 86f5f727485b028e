package explore

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/workloads"
)

// What a long run may cost, in a committee of four. A larger one gets less of each.
const (
	maxRounds   = 4000
	maxMessages = 20_000
	// Bytes cost the most, so only a few runs get plenty.
	usualBytes, plentyBytes = 4 << 20, 64 << 20
)

// longRun draws a run that has room to reach the validator's limits. Its network,
// length, limits, load, attackers and faults are drawn apart, so that any of them may
// meet any other.
func (g generator) longRun() candidate {
	if !g.blackBox && g.oneIn(2) {
		return g.attackRun()
	}
	c := g.blank(pick(g.dice, g.long...))
	c.long, c.plenty = true, g.real || g.oneIn(16)
	if c.Members().Size() > 6 && !g.oneIn(3) {
		c.Committee = leastCommittees[0]
	}
	if g.oneIn(3) {
		c.Latency = g.unevenLinks(&c)
	}
	longest := max(g.longestRun(&c), g.shortest)
	c.Duration = time.Duration(g.logUniform(int(g.shortest/(100*ms)), int(longest/(100*ms)))) * 100 * ms
	// With its default limits a validator is held to tighter times.
	if g.oneIn(2) {
		c.Limits = g.limits()
	}
	if g.oneIn(3) {
		g.addAttackers(&c, g.patientBehavior)
	}
	g.drawLoad(&c)
	if len(c.Byzantine) == 0 || !g.oneIn(4) {
		g.drawOutages(&c)
		g.fitLoad(&c)
	}
	return c
}

func (g generator) longestRun(c *candidate) time.Duration {
	return min(g.longest, time.Duration(c.share(maxRounds))*c.roundTime())
}

// share scales a budget down by the square of the committee's size, as the cost goes up.
func (c *candidate) share(budget int) int {
	n := c.Members().Size()
	return budget * 4 * 4 / (n * n)
}

func (c *candidate) byteBudget() int {
	if c.plenty {
		return c.share(plentyBytes)
	}
	return c.share(usualBytes)
}

// sabotageBudget is what a saboteur may send on a link. Its bytes are small blocks and
// requests, which cost far more than messages do.
func (c *candidate) sabotageBudget() int { return min(c.byteBudget()/2, c.share(8<<20)) }

// plannedRounds is about how many rounds pass until the load stops.
func (c *candidate) plannedRounds() int { return int(c.Duration / max(c.slowestLink(), c.MinRound)) }

func (c *candidate) slowestLink() (slowest time.Duration) {
	for _, link := range c.Links() {
		slowest = max(slowest, link.Delay)
	}
	return slowest
}

// drawLoad gives a light load, many small messages, large ones, or a mix.
func (g generator) drawLoad(c *candidate) {
	w := &c.Workload
	w.Kind, w.Keys, w.Size, w.MaxSize, w.AtLimits = workloads.Broadcast, 0, workloads.MinSize, 0, false
	w.Rate, w.Burst = g.logUniform(20, g.maxRate), pick(g.dice, 1, 1, 1, 16, 256)
	switch g.weighted(3, 2, 4, 2, 1, 1) {
	case 0:
		w.Rate = 20
	case 1:
		// Small messages.
	case 2:
		w.Size = g.logUniform(256, block.MaxMessage)
	case 3:
		w.MaxSize = g.logUniform(256, block.MaxMessage)
	case 4:
		w.Size, w.AtLimits = pick(g.dice, workloads.MinSize, block.MaxMessage), true
	default:
		w.Kind, w.Keys, w.Rate, w.Burst = workloads.Register, 64, 50, 1
	}
	g.fitLoad(c)
}

// fitLoad lowers the load to what the validators' limits and the links can carry, with
// room to spare, and to what a run may cost. It does the same for the attackers.
func (g generator) fitLoad(c *candidate) {
	w := &c.Workload
	largest := c.Limits.WithDefaults().MempoolBytes
	w.Size, w.MaxSize = min(w.Size, largest), min(w.MaxSize, largest)
	w.AtLimits = w.AtLimits && largest >= block.MaxMessage

	seconds, size := int(c.Duration/time.Second)+1, w.MeanSize()
	bytes := c.byteBudget()
	if len(c.Byzantine) > 0 {
		// An attacker may have the same blocks sent again and again.
		bytes /= 8
	}
	affordable := min(c.share(maxMessages)/seconds, bytes/seconds/size, g.maxRate, g.maxByteRate/size)
	w.Rate = max(min(w.Rate, c.MaxRate(), affordable), 1)
	// With bursts further apart than a second, a short run might see none.
	w.Burst = min(w.Burst, w.Rate)
	if c.base == nil {
		c.fitRooms()
	}
	if c.long {
		g.fitSaboteurs(c, c.sabotageBudget()/seconds)
	}
}

// fitRooms leaves a validator that must catch up beside an attacker the room for one
// round's further versions. With less, each round costs it a round trip.
func (c *candidate) fitRooms() {
	if len(c.Byzantine) == 0 || len(c.Faults)+len(c.Steer) == 0 {
		return
	}
	blocks, l := 2*c.Members().Size(), &c.Limits
	if l.Orphans > 0 {
		l.Orphans = max(l.Orphans, blocks)
	}
	if l.OrphanBytes > 0 {
		l.OrphanBytes = max(l.OrphanBytes, 64<<10, blocks*c.Workload.LargestSize())
	}
}

// drawOutages fills the first part of the run with faults.
func (g generator) drawOutages(c *candidate) {
	c.GST = (c.Duration * time.Duration(pick(g.dice, 5, 7, 9)) / 10).Round(10 * ms)
	bounds := g.bounds(c, pick(g.dice, 1, 2, 4, 8))
	bounds.Thin = c.LeastBandwidth() * pick(g.dice, 1, 2, 4)
	c.Faults = nemesis.Generate(g.Rand, bounds)
	switch g.weighted(3, 2, 1) {
	case 1:
		c.Faults = append(c.Faults[:g.IntN(2)], g.longOutage(c))
	case 2:
		c.Faults = g.restartBehindOnePeer(c)
	}
	g.allowForOutages(c)
}

// allowForOutages sets the grace time. A validator has as long as it was away to catch
// up, beside the time that any obligation gets.
func (g generator) allowForOutages(c *candidate) { c.Grace = g.grace + c.GST }

// longOutage keeps one honest validator away until GST, while the others go on.
func (g generator) longOutage(c *candidate) nemesis.Fault {
	away := nemesis.Nodes(g.some(c.honest(), 1).Members())
	f := nemesis.Fault{At: (c.GST / time.Duration(pick(g.dice, 4, 10))).Round(ms)}
	f.For = c.GST - f.At
	switch g.IntN(5) {
	case 0:
		f.Isolate, f.Hold = away, g.oneIn(2)
	case 1:
		f.Pause = away
	case 2:
		if f.Kill = away; len(c.Byzantine) < c.Committee.F {
			f.Disk = nemesis.Wipe
		}
	default:
		f.Kill = away
	}
	return f
}

// restartBehindOnePeer restarts a validator that reaches only one other until GST. It
// can follow the log, and hears from too few to sign.
func (g generator) restartBehindOnePeer(c *candidate) []nemesis.Fault {
	pair := g.some(c.honest(), 2)
	restarted := g.some(pair, 1)
	others := everyone(c.Members()) &^ restarted
	tenth := (c.GST / 10).Round(ms)
	return []nemesis.Fault{
		{At: tenth, For: c.GST - tenth, Partition: [][]int{others.Members(), pair.Members()}},
		{At: 2 * tenth, For: tenth, Kill: restarted.Members()},
	}
}

// varyLong pushes a run further in one respect, or draws one of its parts anew.
func (g generator) varyLong(c *candidate) {
	switch move := g.IntN(8); {
	case move < 3 && len(c.Byzantine) > 0:
		g.varyAttackers(c)
	case move == 0:
		g.addAttackers(c, g.patientBehavior)
	case move == 3 && 2*c.Duration <= g.longestRun(c):
		c.stretch()
		g.allowForOutages(c)
	case move == 4:
		c.Workload.Rate *= 4
	case move == 5:
		g.drawLoad(c)
	case move == 6:
		c.Limits = g.limits()
	default:
		g.drawOutages(c)
	}
	g.fitLoad(c)
}

// stretch makes the run, and each of its faults, twice as long.
func (c *candidate) stretch() {
	c.GST, c.Duration, c.Faults = 2*c.GST, 2*c.Duration, slices.Clone(c.Faults)
	for i := range c.Faults {
		for _, field := range times(&c.Faults[i]) {
			*field *= 2
		}
	}
}

// times lists the fields that place a fault in the run.
func times(f *nemesis.Fault) []*time.Duration {
	return []*time.Duration{&f.At, &f.For, &f.Gap, &f.Flap, &f.Snapshot}
}
