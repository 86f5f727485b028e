package checks

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// Progress names the check that after GST no honest validator goes for the grace
// time without extending its commit sequence, or without creating a block.
const Progress = "progress"

type progress struct {
	findings
	run                *view.Run
	commits, creations []activity // by validator
}

func newProgress(run *view.Run) property {
	c := &progress{run: run, commits: make([]activity, len(run.Validators)), creations: make([]activity, len(run.Validators))}
	run.On.Committed.Add(c.commit)
	run.On.Creating.Add(c.create)
	return c
}

// activity follows something that a validator must keep doing after GST.
type activity struct {
	lastAt    time.Duration
	lastRound int
	// pauses are the waits that lasted the grace time or more.
	pauses []pause
}

type pause struct {
	view.Span
	after int // the last round before it
}

func (c *progress) commit(v *view.Validator, round int) { c.happened(&c.commits[v.ID], round) }

func (c *progress) create(v *view.Validator, created view.Creation) {
	c.happened(&c.creations[v.ID], created.Block.Round)
}

func (c *progress) happened(a *activity, round int) {
	c.notePause(a)
	a.lastAt, a.lastRound = c.run.Now, round
}

// notePause keeps the present wait if it has outlasted the grace time.
func (c *progress) notePause(a *activity) {
	if c.run.Deadline(a.lastAt) <= c.run.Now {
		a.pauses = append(a.pauses, pause{view.Span{From: max(a.lastAt, c.run.GST), To: c.run.Now}, a.lastRound})
	}
}

func (c *progress) conclude() (Status, string) {
	run := c.run
	if !run.HasLifecycle() {
		return Omitted, ""
	}
	resumed := run.Honest != 0
	for id := range run.Honest.All() {
		v, commits := &run.Validators[id], &c.commits[id]
		c.steady(v, commits, "commits nothing")
		c.steady(v, &c.creations[id], "creates no block")
		resumed = resumed && commits.lastRound > 0 && commits.lastAt >= run.GST
	}
	switch {
	case !run.Ended:
		return Unproved, "the history has no end, so nothing is due"
	case !resumed:
		return Unproved, "not every honest validator has committed since GST, and that is not yet due"
	}
	return Holds, "every honest validator keeps committing after GST"
}

func (c *progress) steady(v *view.Validator, a *activity, lapse string) {
	run := c.run
	if run.Ended {
		c.notePause(a)
	}
	for _, p := range a.pauses {
		if p.From < run.GST || p.Length()-run.Outage(p.Span) < run.Grace {
			continue
		}
		c.fail(absence, p.From+run.Grace, func() *Violation {
			return violated("validator %d %s for %s after GST", v.ID, lapse, seconds(p.Length())).at(min(p.after+1, run.DAG.Top()), v.ID).
				line("from %s to %s, after round %d; the grace time is %v", seconds(p.From), seconds(p.To), p.after, run.Grace).
				line("at the end it has created round %d, accepted round %d and decided up to slot %d; the highest honest round is %d",
					v.Round, v.Top, v.Decided, run.Rounds)
		})
	}
}
