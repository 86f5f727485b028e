// Package measure reads the view of a run for what is no verdict: its figures,
// and the situations that it reached.
package measure

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/history"
)

// maxKinds bounds the kinds of act or rejection that are counted apart.
const maxKinds = 64

// Figures collects the Stats of a run.
type Figures struct {
	run        *view.Run
	stats      result.Stats
	linkDelays []float32
	extremes   extremes
	// disputed holds the slots that honest validators marked in different ways.
	disputed map[int]bool
}

// NewFigures starts to measure a run that has no events yet.
func NewFigures(run *view.Run) *Figures {
	f := &Figures{run: run, disputed: map[int]bool{}}
	f.extremes.start(run)
	f.stats.Validators = make([]result.ValidatorStats, len(run.Validators))
	run.On.GST.Add(func(time.Duration) { f.linkDelays = f.linkDelays[:0] })
	run.On.Admitted.Add(f.admitted)
	run.On.Creating.Add(f.creating)
	run.On.Arriving.Add(f.arriving)
	run.On.Marked.Add(f.marked)
	run.On.Act.Add(f.act)
	run.On.Report.Add(f.report)
	return f
}

func (f *Figures) admitted(_ *view.Validator, a view.Admission) {
	if a.Equivocation {
		f.stats.Equivocations++
		f.stats.Validators[a.Block.Author].Equivocations++
	}
}

func (f *Figures) creating(v *view.Validator, created view.Creation) {
	own := &f.stats.Validators[v.ID]
	own.MaxLag = max(own.MaxLag, f.run.Rounds-created.Block.Round)
	if created.Trigger == "C2" && f.run.Ours && !v.Reloading {
		own.Timeouts++
	}
}

// arriving measures how long an honest block took to reach an honest validator.
func (f *Figures) arriving(_ *view.Validator, b *dag.Block) {
	run := f.run
	afterGST := b.Seen >= run.GST && b.Round >= run.GSTRound+view.SettlingRounds
	if delay := run.Now - b.Seen; afterGST && delay <= run.Delta {
		f.linkDelays = append(f.linkDelays, milliseconds(delay))
	}
}

func (f *Figures) marked(v *view.Validator, mark view.Mark) {
	slot := f.run.Slot(mark.Round)
	if first := slot.Marked == dag.Only(v.ID); first {
		countRule(&f.stats.Slots, mark.Rule)
	} else if slot.Decision.Block != mark.Block {
		f.disputed[mark.Round] = true
	}
	countRule(&f.stats.Marks, mark.Rule)
	countRule(&f.stats.Validators[v.ID].Marks, mark.Rule)
}

func (f *Figures) act(_ *view.Validator, e *history.Event) {
	countKind(&f.stats.Acts, e.Kind, view.Acts(e))
}

func (f *Figures) report(v *view.Validator, e *history.Event) {
	own := &f.stats.Validators[v.ID]
	switch e.Type {
	case history.Reject:
		own.Rejected++
		countKind(&f.stats.Rejections, e.Kind, 1)
	case history.Stall:
		own.Stalls++
	case history.Memory:
		own.PeakMemory = max(own.PeakMemory, e.Bytes)
		f.stats.PeakMemory = max(f.stats.PeakMemory, e.Bytes)
	}
}

// Stats returns the figures. The view must be finished.
func (f *Figures) Stats() result.Stats {
	run, s := f.run, &f.stats
	s.Events, s.DurationMS, s.Rounds, s.Calls = run.Events, float64(run.Now)/1e6, run.Rounds, run.Calls.Returned
	for i := range run.Validators {
		v, own := &run.Validators[i], &s.Validators[i]
		own.Honest, own.Round, own.Decided, own.Delivered = v.Honest, v.Round, v.Decided, v.Log.Len()
		own.Starts, own.Exits, own.Acts = v.Starts, v.Exits, v.Acts
		own.Acknowledged, own.Ordered = v.Acknowledged, v.Ordered
	}
	f.measureSlots()
	f.measureClients()
	f.extremes.fill(s)
	return *s
}

func (f *Figures) measureSlots() {
	run, s := f.run, &f.stats
	s.Committed, s.Skipped = s.Slots.Commits(), s.Slots.DirectSkip+s.Slots.IndirectSkip
	if commits := s.Marks.Commits(); commits > 0 {
		s.FastShare = float64(s.Marks.Fast) / float64(commits)
	}
	timing := run.Timing(run.Now)
	slots := timing.Slots
	s.Disputed, s.AfterGSTMS, s.UnjudgedMS = len(f.disputed), roundedMS(timing.AfterGST), roundedMS(timing.Unjudged)
	s.Judged = slots[view.Judged]
	s.Unjudged = result.Unjudged{
		FaultyLeader: slots[view.FaultyLeader], BeforeGST: slots[view.BeforeGST], NearEnd: slots[view.NearEnd],
		Stalled: slots[view.Stalled], SlowNetwork: slots[view.SlowNetwork],
	}

	latencies := make([]float32, 0, s.Judged*run.Honest.Len())
	for leader := range run.JudgedLeaders() {
		slot := run.Slot(leader.Round)
		for v := range slot.Marked.All() {
			latencies = append(latencies, milliseconds(slot.MarkedAt[v]-leader.Seen))
		}
	}
	s.CommitMS, s.LinkDelayMS = quantiles(latencies), quantiles(f.linkDelays).Median
	s.CommitDelays = inUnits(s.CommitMS, s.LinkDelayMS)
	s.CommitNominalDelays = inUnits(s.CommitMS, run.Header.LinkDelayMS)
}

func (f *Figures) measureClients() {
	run, s := f.run, &f.stats
	began, latencies := view.Never, make([]float32, 0, run.Operations.Len())
	for o := range run.Operations.All() {
		began = min(began, o.InvokedAt)
		if !run.Honest.Has(o.Node) {
			continue
		}
		s.Submitted++
		s.Retries += int(o.Attempts) - 1
		if o.Acked {
			s.Acknowledged++
		} else if o.Refused() {
			s.Refused++
		}
		if o.Message == 0 {
			continue
		}
		if m := run.Messages.At(o.Message); m.InOwnLog {
			latencies = append(latencies, milliseconds(m.InOwnLogAt-o.InvokedAt))
		}
	}
	s.ClientMS, s.Delivered = quantiles(latencies), run.Messages.Everywhere
	for ref, m := range run.Messages.All() {
		if everywhere := m.Delivered && run.Messages.Head(ref).DeliveredBy == run.Honest; everywhere && !m.Acknowledged {
			s.Unacknowledged++
		}
	}
	if took := run.Messages.LastEverywhere - began; took > 0 {
		s.Throughput = round3(float64(s.Delivered) / took.Seconds())
	}
}

func countRule(c *result.RuleCounts, rule history.Rule) {
	switch rule {
	case history.Fast:
		c.Fast++
	case history.Slow:
		c.Slow++
	case history.DirectSkip:
		c.DirectSkip++
	case history.IndirectCertificate:
		c.IndirectCertificate++
	case history.IndirectEvidence:
		c.IndirectEvidence++
	case history.IndirectSkip:
		c.IndirectSkip++
	}
}

func countKind(counts *map[string]int, kind string, n int) {
	if *counts == nil {
		*counts = map[string]int{}
	}
	if len(*counts) >= maxKinds && (*counts)[kind] == 0 {
		kind = "other"
	}
	(*counts)[kind] += n
}
