package view

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
)

const (
	// SettlingRounds is how far above the last round before GST the timing of slots is judged.
	SettlingRounds = 3
	// slotDeltas is how long, in deltas, the history must go on after a judged slot's leader block.
	slotDeltas = 6
	// forgivenDeltas is the unjudged time, in deltas, that even the shortest run may have.
	forgivenDeltas = 10
)

// Judgment says that a slot's timing can be judged, or why not.
type Judgment int

// A slot that cannot be judged has the first of these reasons that applies.
const (
	Judged Judgment = iota
	FaultyLeader
	BeforeGST
	NearEnd
	Stalled
	SlowNetwork
	numJudgments
)

// LeaderBlock returns the block that an honest leader created for its slot, or nil.
func (r *Run) LeaderBlock(round int) *dag.Block {
	return r.DAG.Accepted(dag.Only(r.DAG.Leader(round))).NextVersion(round, nil)
}

// Judge says whether a slot's timing can be judged, in a history that stops at end.
func (r *Run) Judge(round int, end time.Duration) Judgment {
	leader, slotTime := r.LeaderBlock(round), slotDeltas*r.Delta
	switch {
	case !r.Honest.Has(r.DAG.Leader(round)):
		return FaultyLeader
	case r.GST == Never || round < r.GSTRound+SettlingRounds:
		return BeforeGST
	case leader != nil && leader.Seen+slotTime > end:
		return NearEnd
	}

	during, synchronous := r.blocksAround(round)
	if leader == nil {
		if during.To+slotTime > end {
			return NearEnd
		}
		return SlowNetwork
	}
	during.To = max(during.To, min(r.lastMark(round), leader.Seen+slotTime))
	switch {
	case r.interrupted(during):
		return Stalled
	case synchronous:
		return Judged
	case r.Undisturbed(during) && r.nothingToFetch(during.From):
		return Judged // the validators, not the network, made a block late
	}
	return SlowNetwork
}

// JudgedLeaders yields the leader block of each slot whose timing can be judged.
func (r *Run) JudgedLeaders() iter.Seq[*dag.Block] {
	return func(yield func(*dag.Block) bool) {
		for round := 1; round <= r.Rounds; round++ {
			if r.Judge(round, r.Now) == Judged && !yield(r.LeaderBlock(round)) {
				return
			}
		}
	}
}

// blocksAround returns when the honest blocks that bear on a slot's timing were
// created, and whether each reached every honest validator within delta.
func (r *Run) blocksAround(slot int) (created Span, synchronous bool) {
	created, synchronous = Span{From: Never}, true
	for round := slot - 2; round <= min(slot+1, r.DAG.Top()); round++ {
		synchronous = synchronous && !r.Slot(round).late
		for b := range r.DAG.Round(round) {
			if r.Honest.Has(b.Author) {
				created = Span{min(created.From, b.Seen), max(created.To, b.Seen)}
				synchronous = synchronous && b.Accepted&r.Honest == r.Honest
			}
		}
	}
	return created, synchronous
}

// lastMark returns when the last honest validator marked a slot, or Never.
func (r *Run) lastMark(round int) time.Duration {
	s := r.Slot(round)
	if s.Marked != r.Honest {
		return Never
	}
	return slices.Max(s.MarkedAt)
}

// Timing sums up how much of a run's timing can be judged.
type Timing struct {
	// Slots counts the slots by their Judgment.
	Slots [numJudgments]int
	// AfterGST is the time from GST to the end. Unjudged is the part of it that went
	// by in slots which were Stalled or on a SlowNetwork, or in a halt.
	AfterGST, Unjudged time.Duration

	forgiven time.Duration
	blackBox bool
}

// Shortfall says why too little was judged for a verdict, or returns "".
func (t Timing) Shortfall() string {
	// Slots that are never judged by design do not count against the run.
	judged, missed := t.Slots[Judged], t.Slots[Stalled]+t.Slots[SlowNetwork]
	switch {
	case t.blackBox:
	case missed > judged:
		return fmt.Sprintf("the timing of only %d of %d slots could be judged", judged, judged+missed)
	case judged == 0:
		return "no slot's timing could be judged"
	}
	if t.Unjudged > max(t.AfterGST/2, t.forgiven) {
		return fmt.Sprintf("%s of the %s after GST went by in halts, stalls or late blocks", Seconds(t.Unjudged), Seconds(t.AfterGST))
	}
	return ""
}

// settledTiming is the Timing of the slots up to a round, which only news of an
// outage can still change. It spares each question a pass over the whole run.
type settledTiming struct {
	Timing
	upTo int
}

// Timing judges every slot of a history that stops at end.
func (r *Run) Timing(end time.Duration) Timing {
	t := r.judged.Timing
	for round := r.judged.upTo + 1; round <= r.Rounds; round++ {
		judgment := r.Judge(round, end)
		t.Slots[judgment]++
		t.Unjudged += r.unjudgedTime(round, judgment, end)
		if round == r.judged.upTo+1 && r.settled(round) {
			r.judged = settledTiming{t, round}
		}
	}
	t.AfterGST, t.forgiven, t.blackBox = max(end-r.GST, 0), forgivenDeltas*r.Delta, r.BlackBox
	if r.BlackBox {
		for id := range r.Honest.All() {
			t.Unjudged = max(t.Unjudged, r.halted(&r.Validators[id], end))
		}
	}
	return t
}

// unjudgedTime returns how long a round lasted after GST, if that time proves nothing.
// A halted cluster makes no slots, so counting them alone would not show the halt.
func (r *Run) unjudgedTime(round int, judgment Judgment, end time.Duration) time.Duration {
	if round < r.Rounds {
		end = r.Slot(round + 1).beganAt
	}
	lasted := max(end-max(r.Slot(round).beganAt, r.GST), 0)
	if halted := lasted > slotDeltas*r.Delta; halted || judgment == Stalled || judgment == SlowNetwork {
		return lasted
	}
	return 0
}

// settled reports whether every honest validator is long past a slot.
func (r *Run) settled(round int) bool {
	for id := range r.Honest.All() {
		if r.Validators[id].Round <= round+1 {
			return false
		}
	}
	created, _ := r.blocksAround(max(round, 2))
	return r.GST != Never && created.To+slotDeltas*r.Delta < r.Now
}
