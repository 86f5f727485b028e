package measure

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/history"
)

// extremes follows the worst that happened to honest validators.
type extremes struct {
	run *view.Run
	// lastCommit is the highest slot in a commit sequence, since lastCommitAt.
	lastCommit   int
	lastCommitAt time.Duration
	longestHalt  time.Duration

	stored, stepChecks, stepWork int64
	// sent holds each validator's bytes sent: those of its past lives, and its last sample.
	sent []struct{ earlier, sample int64 }
}

func (x *extremes) start(run *view.Run) {
	x.run, x.sent = run, make([]struct{ earlier, sample int64 }, len(run.Validators))
	run.On.Committed.Add(x.commit)
	run.On.Waited.Add(func(_ *view.Validator, s view.Span) { x.longestHalt = max(x.longestHalt, s.Length()) })
	run.On.Report.Add(x.usage)
}

func (x *extremes) commit(_ *view.Validator, round int) {
	if round > x.lastCommit {
		x.endHalt()
		x.lastCommit, x.lastCommitAt = round, x.run.Now
	}
}

func (x *extremes) endHalt() {
	x.longestHalt = max(x.longestHalt, x.run.Now-max(x.lastCommitAt, x.run.GST))
}

func (x *extremes) usage(v *view.Validator, e *history.Event) {
	if e.Type != history.Usage {
		return
	}
	switch e.Kind {
	case history.UsageStored:
		x.stored = max(x.stored, e.Count)
	case history.UsageStepChecks:
		x.stepChecks = max(x.stepChecks, e.Count)
	case history.UsageStepWork:
		x.stepWork = max(x.stepWork, e.Count)
	case history.UsageSent:
		sent := &x.sent[v.ID]
		if restarted := e.Count < sent.sample; restarted {
			sent.earlier += sent.sample
		}
		sent.sample = e.Count
	}
}

func (x *extremes) fill(s *result.Stats) {
	if x.run.Traced {
		x.endHalt()
	}
	var recovery time.Duration
	for _, l := range x.run.Laggings {
		recovery = max(recovery, min(l.To, x.run.Now)-l.From)
	}
	s.RecoveryMS, s.MaxLagMS, s.LongestHaltMS = roundedMS(recovery), roundedMS(x.run.MaxLag), roundedMS(x.longestHalt)
	s.StoredBytes, s.StepChecks, s.StepWorkMS = x.stored, x.stepChecks, roundedMS(time.Duration(x.stepWork))
	for _, sent := range x.sent {
		s.SentBytes = max(s.SentBytes, sent.earlier+sent.sample)
	}
}
