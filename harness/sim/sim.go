// Package sim runs a cluster in virtual time, on one goroutine. It drives the real
// core, recovery and behaviors; only the clock, links, disks and signatures are
// models. One seed gives one history.
package sim

import (
	"context"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
)

const (
	// randomStream keeps the simulator's random numbers apart from the nemesis's.
	randomStream = 0x73696d
	// maxTurns bounds the work at one instant, so that a loop which takes no time
	// is an error and not a hang.
	maxTurns = 1 << 20
)

// world implements backend.Cluster.
type world struct {
	spec   backend.Spec
	sink   history.Sink
	keys   keys
	random *rand.Rand

	now        time.Duration
	agenda     agenda
	validators []validator
	links      []link       // by from*n + to
	ready      []*validator // those with input for a step at this instant

	sendQueueLimit int64
	slowest        time.Duration // of the frames since the last Links event
	frame          []byte        // space to encode one

	watchers []func(*history.Event)
	defined  map[uint64]struct{} // blocks in the history, by the start of their digest
	event    history.Event
	finished bool
	err      error
}

var _ nemesis.Hooks = (*world)(nil)

// Run is a backend.Backend.
func Run(ctx context.Context, spec backend.Spec, sink history.Sink, begin func(backend.Cluster)) (err error) {
	n := spec.Committee.Size()
	w := &world{
		spec: spec, sink: sink, random: rand.New(rand.NewPCG(spec.Seed, randomStream)),
		agenda: agenda{items: make([]item, 0, 4*n*n)}, validators: make([]validator, n), links: make([]link, n*n),
		defined: make(map[uint64]struct{}, 16*n), sendQueueLimit: int64(spec.Limits.WithDefaults().SendQueue),
	}
	if w.keys, err = newKeys(spec); err != nil {
		return err
	}
	for _, b := range core.Genesis(spec.Committee) {
		w.define(b)
	}
	for i := range w.validators {
		w.validators[i].init(w, i)
		if !slices.Contains(spec.Down, i) {
			if err := w.validators[i].boot(); err != nil {
				return err
			}
		}
	}
	for _, state := range spec.Links {
		w.link(state.Link).init(w, state)
	}
	for _, state := range spec.Links {
		w.link(state.Link).connect()
	}
	begin(w)
	return w.loop(ctx)
}

// loop handles all that is due at an instant, then lets each validator that got
// input take one step.
func (w *world) loop(ctx context.Context) error {
	for turn, since := 0, 0; !w.finished; turn++ {
		if turn%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		next, pending := w.agenda.next()
		switch {
		case turn-since > maxTurns:
			w.Finish(errors.New("the simulation makes no progress in time"))
		case pending && next <= w.now:
			w.agenda.pop().fire()
		case len(w.ready) > 0:
			for i := 0; i < len(w.ready); i++ {
				w.ready[i].step()
			}
			w.ready = w.ready[:0]
		case pending:
			w.now, since = next, turn
		default:
			w.Finish(errors.New("the simulation has nothing left to do, and the run has not ended"))
		}
	}
	return w.err
}

func (w *world) Now() time.Duration { return w.now }

func (w *world) After(d time.Duration, f func()) { w.agenda.add(w.now+max(d, 0), callback(f)) }

func (w *world) Watch(f func(*history.Event)) { w.watchers = append(w.watchers, f) }

func (w *world) Record(e *history.Event) {
	if e.Type == history.GST {
		w.keepReportingLinks()
	}
	if !w.finished {
		e.T = w.now
		w.sink.Record(e)
	}
}

// emit records w.event as a validator's.
func (w *world) emit() {
	w.Record(&w.event)
	for _, watch := range w.watchers {
		watch(&w.event)
	}
}

func (w *world) define(b *block.Block) {
	key := binary.BigEndian.Uint64(b.Digest[:])
	if _, defined := w.defined[key]; !defined {
		w.defined[key] = struct{}{}
		w.event = b.Definition()
		w.emit()
	}
}

func (w *world) Finish(err error) {
	if w.finished {
		return
	}
	for i := range w.validators {
		w.validators[i].sample()
	}
	w.reportLinks()
	last := history.Event{Type: history.End}
	if err != nil {
		last = history.Event{Type: history.Error, Detail: err.Error()}
	}
	w.Record(&last)
	w.finished, w.err = true, err
}
