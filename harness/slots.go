package harness

import (
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// A slot's timing can be judged if it lies judgedAbove rounds over the last
// round before GST, and the history runs judgedFor deltas past its leader block.
// A run goes on until it has wantedSlots of them.
const (
	judgedAbove = 3
	judgedFor   = 6
	wantedSlots = 3
)

// spoiledByStall is about how many slots have a round in progress at one time.
const spoiledByStall = 5

// slotWatch estimates, while a run goes on, whether the checker will find enough
// slots to judge. It only decides when to stop, and never a verdict.
type slotWatch struct {
	committee committee.Committee
	honest    committee.Set
	delta     time.Duration

	created   []int           // each validator's highest round
	committed []int           // each validator's highest committed slot
	began     []time.Duration // when each round got its first honest block
	complete  int             // the highest round that all honest validators reached

	gstAt            time.Duration
	pastGST          bool
	inStep, straying int           // candidate slots, by whether all kept up
	stalledAt        int           // one more than complete was at the last stall
	readyRound       int           // the slot with which there were enough, or 0
	readyAt          time.Duration // when its round was complete
}

func newSlotWatch(c committee.Committee, honest committee.Set, delta time.Duration) slotWatch {
	return slotWatch{
		committee: c, honest: honest, delta: delta,
		created: make([]int, c.Size()), committed: make([]int, c.Size()), began: make([]time.Duration, 1, 32),
	}
}

func (w *slotWatch) gst(now time.Duration) { w.gstAt, w.pastGST = now, true }

func (w *slotWatch) observe(e *history.Event) {
	switch {
	case e.Type == history.Decide && e.Digest != "":
		w.committed[e.Node] = max(w.committed[e.Node], e.Round)
	case e.Type == history.Stall && w.honest.Has(e.Node) && w.pastGST && e.T > w.gstAt && w.stalledAt <= w.complete:
		// The host often stalls several validators at once, which spoils no more.
		w.stalledAt, w.straying, w.readyRound = w.complete+1, w.straying+spoiledByStall, 0
	case e.Type == history.Block && w.honest.Has(e.Author) && e.Round > w.created[e.Author]:
		w.created[e.Author] = e.Round
		for len(w.began) <= e.Round {
			w.began = append(w.began, e.T)
		}
		for lowest := w.lowest(w.created); w.complete < lowest; {
			w.complete++
			w.completed(w.complete, e.T)
		}
	}
}

// completed counts a round that the last honest validator has just reached. One
// that is still catching up spoils slots, so the run needs more good ones.
func (w *slotWatch) completed(round int, now time.Duration) {
	first := round - judgedAbove + 1
	if !w.pastGST || first < 1 || w.began[first] <= w.gstAt || !w.honest.Has(w.committee.Leader(round)) {
		return
	}
	if now-w.began[round] <= 2*w.delta {
		w.inStep++
	} else {
		w.straying++
	}
	switch {
	case w.inStep < wantedSlots+2*w.straying:
		w.readyRound = 0
	case w.readyRound == 0:
		w.readyRound, w.readyAt = round, now
	}
}

// enough reports whether the run could end now.
func (w *slotWatch) enough(now time.Duration) bool {
	return w.readyRound > 0 && now > w.readyAt+judgedFor*w.delta && w.lowest(w.committed) >= w.readyRound
}

func (w *slotWatch) lowest(rounds []int) int {
	lowest := -1
	for node, round := range rounds {
		if w.honest.Has(node) && (lowest < 0 || round < lowest) {
			lowest = round
		}
	}
	return lowest
}
