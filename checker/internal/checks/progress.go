package checks

import (
	"cmp"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// Progress names the check that after GST no honest validator goes for the grace
// time without extending its commit sequence, or without creating a block. Of a
// black box it asks that no log goes so long without an entry while one is awaited.
const Progress = "progress"

type progress struct {
	findings
	run                *view.Run
	commits, creations []activity // by validator
	// waits holds, for each validator of a black box, the pauses of its log.
	waits [][]pause
	// doubt describes a pause that only the validators' own word excuses.
	doubt string
}

func newProgress(run *view.Run) property {
	n := len(run.Validators)
	c := &progress{run: run, commits: make([]activity, n), creations: make([]activity, n), waits: make([][]pause, n)}
	run.On.Waited.Add(c.waited)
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

func (c *progress) waited(v *view.Validator, s view.Span) {
	if s.Length() >= c.run.Grace {
		c.waits[v.ID] = append(c.waits[v.ID], pause{Span: s})
	}
}

func (c *progress) conclude() (Status, string) {
	run := c.run
	if !judgesLiveness(run) {
		return Omitted, ""
	}
	resumed := run.Honest != 0
	for id := range run.Honest.All() {
		v, commits, creations := &run.Validators[id], &c.commits[id], &c.creations[id]
		if run.BlackBox {
			c.judge(v, c.waits[id], "delivers nothing")
			continue
		}
		if run.Ended {
			c.notePause(commits)
			c.notePause(creations)
		}
		c.judge(v, commits.pauses, "commits nothing")
		c.judge(v, creations.pauses, "creates no block")
		resumed = resumed && commits.lastRound > 0 && commits.lastAt >= run.GST
	}
	switch {
	case !run.Ended:
		return Unproved, "the history has no end, so nothing is due"
	case c.doubt != "":
		return Unproved, c.doubt
	case run.BlackBox:
		return c.concludeBlackBox()
	case !resumed:
		return Unproved, "not every honest validator has committed since GST, and that is not yet due"
	}
	return Holds, "every honest validator keeps committing after GST"
}

// judgesLiveness reports whether the history can tell a validator that halts from one that is down.
func judgesLiveness(run *view.Run) bool {
	return run.BlackBox || run.HasLifecycle() && !run.LacksDAG()
}

func (c *progress) concludeBlackBox() (Status, string) {
	if c.run.Messages.Everywhere == 0 || c.run.Messages.LastEverywhere < c.run.GST {
		return Unproved, "no message was delivered everywhere after GST"
	}
	if shortfall := c.run.Timing(c.run.Now).Shortfall(); shortfall != "" {
		return Unproved, shortfall
	}
	return Holds, "every honest log keeps growing after GST"
}

// judge fails each pause that lasted the grace time, not counting outages.
func (c *progress) judge(v *view.Validator, pauses []pause, lapse string) {
	run := c.run
	for _, p := range pauses {
		running := p.Length() - run.Outage(p.Span)
		if p.From < run.GST || running < run.Grace {
			continue
		}
		summary := fmt.Sprintf("validator %d %s for %s after GST", v.ID, lapse, seconds(p.Length()))
		if running-c.stalledByAllAccounts(p.Span) < run.Grace {
			c.doubt = cmp.Or(c.doubt, summary+", and only the validators say that the host held them up")
			continue
		}
		c.fail(absence, p.From+run.Grace, func() *Violation {
			w := violated("%s", summary).at(min(p.after+1, run.DAG.Top()), v.ID)
			if run.BlackBox {
				return w.line("from %s to %s, while clients submitted; the grace time is %v", seconds(p.From), seconds(p.To), run.Grace).
					line("%s", extent(run, v))
			}
			return w.line("from %s to %s, after round %d; the grace time is %v", seconds(p.From), seconds(p.To), p.after, run.Grace).
				line("at the end it has created round %d, accepted round %d and decided up to slot %d; the highest honest round is %d",
					v.Round, v.Top, v.Decided, run.Rounds)
		})
	}
}

// stalledByAllAccounts returns for how much of a span every honest validator claims a stall.
func (c *progress) stalledByAllAccounts(s view.Span) time.Duration {
	least := view.Never
	for id := range c.run.Honest.All() {
		least = min(least, c.run.Validators[id].ClaimedStall(s))
	}
	return least
}
