package checker

import "time"

// pulse follows something that a validator must keep doing after GST.
type pulse struct {
	last  time.Duration
	round int
	// silences are the waits that were longer than the grace time.
	silences []silence
}

type silence struct {
	span
	after int // the last round before it
}

func (p *pulse) beat(c *Checker, round int) {
	p.listen(c)
	p.last, p.round = c.now, round
}

// listen notes the present wait if it has outlasted the grace time.
func (p *pulse) listen(c *Checker) {
	if since := max(p.last, c.gst); since+c.grace <= c.now {
		p.silences = append(p.silences, silence{span{since, c.now}, p.round})
	}
}

// progress requires that after GST no honest validator goes for the grace time
// without extending its commit sequence, or without creating a block.
func (c *Checker) progress() (Verdict, string) {
	if !c.hasLifecycle() {
		return omitted, ""
	}
	resumed := c.honest != 0
	for id := range c.honest.All() {
		v := &c.validators[id]
		c.steady(v, &v.commits, "commits nothing")
		c.steady(v, &v.creations, "creates no block")
		resumed = resumed && v.commits.round > 0 && v.commits.last >= c.gst
	}
	switch {
	case !c.ended:
		return Inconclusive, "the history has no end, so nothing is due"
	case !resumed:
		return Inconclusive, "not every honest validator has committed since GST, and that is not yet due"
	}
	return Pass, "every honest validator keeps committing after GST"
}

func (c *Checker) steady(v *validator, p *pulse, lapse string) {
	if c.ended {
		p.listen(c)
	}
	for _, s := range p.silences {
		if s.from < c.gst || s.to-s.from-c.outages.within(s.from, s.to) < c.grace {
			continue
		}
		c.fail(progress, absence, s.from+c.grace, func() *violation {
			return violated("validator %d %s for %s after GST", v.id, lapse, seconds(s.to-s.from)).at(min(s.after+1, c.dag.Top()), v.id).
				line("from %s to %s, after round %d; the grace time is %v", seconds(s.from), seconds(s.to), s.after, c.grace).
				line("at the end it has created round %d, accepted round %d and decided up to slot %d; the highest honest round is %d",
					v.stats.Round, v.top, v.stats.Decided, c.stats.Rounds)
		})
	}
}
