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

const (
	// spoiledSlots is about how many slots a stall or a slow block keeps from being judged.
	spoiledSlots = 5
	// recalled is how many of each author's latest blocks have their time kept.
	recalled = 32
)

// slotWatch estimates, while a run goes on, whether the checker will find enough
// slots to judge. It only decides when to stop, and never a verdict.
type slotWatch struct {
	committee committee.Committee
	honest    committee.Set
	delta     time.Duration

	created   []int                     // each validator's highest round
	committed []int                     // each validator's highest committed slot
	began     []time.Duration           // when each round got its first honest block
	born      [][recalled]time.Duration // by author and round, when a block was first seen
	complete  int                       // the highest round that all honest validators reached

	gstAt            time.Duration
	pastGST          bool
	inStep, straying int           // candidate slots, by whether all kept up
	spoiledAt        int           // one more than complete was when slots were last spoiled
	readyRound       int           // the slot with which there were enough, or 0
	readyAt          time.Duration // when its round was complete
}

func newSlotWatch(c committee.Committee, honest committee.Set, delta time.Duration) slotWatch {
	return slotWatch{
		committee: c, honest: honest, delta: delta,
		created: make([]int, c.Size()), committed: make([]int, c.Size()), began: make([]time.Duration, 1, 32),
		born: make([][recalled]time.Duration, c.Size()),
	}
}

func (w *slotWatch) gst(now time.Duration) { w.gstAt, w.pastGST = now, true }

func (w *slotWatch) observe(e *history.Event) {
	switch {
	case e.Type == history.Decide && e.Digest != "":
		w.committed[e.Node] = max(w.committed[e.Node], e.Round)
	case e.Type == history.Stall && w.honest.Has(e.Node):
		w.spoil(e.T)
	case e.Type != history.Block || !w.honest.Has(e.Author) || e.Round <= max(w.created[e.Author]-recalled, 0):
	case e.Round <= w.created[e.Author]:
		// A real validator's trace defines each block as it accepts it.
		if born := w.born[e.Author][e.Round%recalled]; e.T-born > w.delta {
			w.spoil(born)
		}
	default:
		w.created[e.Author], w.born[e.Author][e.Round%recalled] = e.Round, e.T
		for len(w.began) <= e.Round {
			w.began = append(w.began, e.T)
		}
		for lowest := w.lowest(w.created); w.complete < lowest; {
			w.complete++
			w.completed(w.complete, e.T)
		}
	}
}

// spoil asks for more slots after a hitch at time t. The host often holds up several
// validators at once, which spoils no more than one does.
func (w *slotWatch) spoil(t time.Duration) {
	if w.pastGST && t > w.gstAt && w.spoiledAt <= w.complete {
		w.spoiledAt, w.straying, w.readyRound = w.complete+1, w.straying+spoiledSlots, 0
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
