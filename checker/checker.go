// Package checker turns a history into verdicts, in one streaming pass. It
// knows the protocol's properties and nothing of any scenario, and audits each
// decision on its own reading of the paper's rules.
//
// Events build one view of the run (internal/view). Each check (internal/checks)
// and the figures (internal/measure) read that view. Package result has the answer.
package checker

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/checks"
	"github.com/finwhale-bft/finwhale/checker/internal/measure"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Checker is a history.Sink that checks the events as they come. It is not
// safe for concurrent use.
type Checker struct {
	run     *view.Run
	checks  []checks.Check
	figures *measure.Figures
	cover   *measure.Cover
	// cut says that the file stops in mid-line.
	cut    bool
	result *Result
}

// New returns a Checker for a history with the given header. A header with no
// Format is taken to have the current one.
func New(h history.Header) (*Checker, error) {
	if h.Format == 0 {
		h.Format = history.Format
	}
	if err := h.Validate(); err != nil {
		return nil, err
	}
	run := view.New(h)
	return &Checker{run: run, checks: checks.Start(run), figures: measure.NewFigures(run), cover: measure.NewCover(run)}, nil
}

// Record takes the next event. It must not be called after Result.
func (c *Checker) Record(e *history.Event) { c.run.Record(e) }

// Outlook is what the checks would have to go on if the history ended now.
type Outlook struct {
	// Round is the highest round of an honest block.
	Round int
	// Judged counts the slots whose timing can be judged. TimingJudged says that they,
	// and the share of the time after GST that they cover, are enough for a verdict.
	Judged       int
	TimingJudged bool
	// Recovered says that GST has come, and that every running honest validator is
	// level with the others or has had the grace time to become so.
	Recovered bool
}

// Outlook lets a harness decide when to end a run. It is cheap to ask often, and
// does not change the Result.
func (c *Checker) Outlook(now time.Duration) Outlook {
	timing := c.run.Timing(now)
	return Outlook{
		Round: c.run.Rounds, Judged: timing.Slots[view.Judged],
		TimingJudged: timing.Shortfall() == "", Recovered: c.run.Recovered(now),
	}
}

// Result ends the pass and returns the verdicts.
func (c *Checker) Result() Result {
	if c.result != nil {
		return *c.result
	}
	run := c.run
	run.Finish()

	r := &Result{Error: run.Failure, Incomplete: run.Lost, BlackBox: run.BlackBox, Stats: c.figures.Stats(), Coverage: c.cover.Coverage()}
	outcomes := make([]checks.Outcome, len(c.checks))
	for i, check := range c.checks {
		outcomes[i] = check.Outcome()
		r.Coverage = r.Coverage.Union(outcomes[i].Coverage)
		if run.BlackBox && outcomes[i].Status == checks.Omitted {
			r.NotApplied = append(r.NotApplied, outcomes[i].Name)
		}
	}
	r.Checks = verdicts(run, outcomes)
	switch {
	case run.Lost != "":
	case run.Malformed != nil && r.Error == "":
		r.Error = "malformed history: " + run.Malformed.Error()
	case c.cut:
		r.Incomplete = "the history's last line is cut"
	case !run.Ended:
		r.Incomplete = "the history has no end"
	case run.LacksDAG():
		r.Incomplete = "the history has no accept or decide event, so the DAG cannot be audited; --black-box checks what clients saw"
	}
	r.Conclude()
	c.result = r
	return *r
}
