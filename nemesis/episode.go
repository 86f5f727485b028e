package nemesis

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// An effect is what one kind of fault does to the cluster.
type effect interface {
	apply(done func())
	// measure looks for proof while the effect is still in force.
	measure(done func())
	undo(done func())
}

// episode is one occurrence of a fault, from its trigger to its healing.
type episode struct {
	*Nemesis
	index  int
	fault  *Fault
	nodes  []int // the validators under the action, or the senders
	effect effect
	handle *Handle // nil for a fault of the plan

	detail   string
	injected bool
	proofs   []string
	// fellShort says that a part of the fault did not happen, which voids the proofs.
	fellShort bool
}

func (e *episode) run(done func()) {
	e.awaitRound(e.fault.AtRound, func(reached bool) {
		if !reached {
			done()
			return
		}
		e.aim()
		if e.hooks == nil && e.fault.callsHooks() {
			e.then(done)(errors.New("this backend cannot inject it"))
			return
		}
		// A kill has the validator itself stop at the point, which is exact.
		if e.fault.When == "" || e.fault.Kind() == kindKill {
			e.act(done)
			return
		}
		e.awaitPoint(e.fault.When, e.nodes, func(passed bool) {
			if !passed {
				done()
				return
			}
			e.act(done)
		})
	})
}

// aim settles which validators and links this episode acts on.
func (e *episode) aim() {
	a := e.fault.action()
	e.nodes = e.choose(a.nodes, nil)
	shown, to := a.nodes, e.fault.To
	if shown.aimed() {
		shown = e.nodes
	}
	switch {
	case a.kind.onLinks():
		receivers := e.choose(to, e.nodes)
		if to.aimed() {
			to = receivers
		}
		links := e.fault.links(e.size, e.nodes, receivers)
		if a.kind == kindOverflow {
			e.effect = &overflowEffect{episode: e, links: links}
		} else {
			e.effect = &linkEffect{episode: e, links: links}
		}
	case a.kind == kindSlowDisk || a.kind == kindHangDisk:
		e.effect = &diskEffect{episode: e}
	case a.kind == kindPause:
		e.effect = &pauseEffect{episode: e}
	case a.kind == kindTimers:
		e.effect = timersEffect{e}
	default:
		e.effect = &outageEffect{episode: e, targets: e.nodes}
	}
	e.detail = e.fault.describe(shown, to)
}

func (e *episode) act(done func()) {
	healed := func() {
		e.recordProof()
		if e.injected {
			e.record(history.Heal, e.index, e.detail)
		}
		done()
	}
	switch f := e.fault; {
	case f.Permanent():
		e.permanent = append(e.permanent, e)
		e.effect.apply(done)
	case f.Kind() == kindRestart:
		inTurn(e.nodes, func(node int, done func()) {
			e.cycle(&outageEffect{episode: e, targets: []int{node}}, f.For, done)
		}, healed)
	case f.Flap > 0:
		e.flap(e.cluster.Now()+f.For, healed)
	default:
		e.cycle(e.effect, f.For, healed)
	}
}

// cycle applies an effect, keeps it for length or for the fault's rounds, and
// undoes it.
func (e *episode) cycle(effect effect, length time.Duration, done func()) {
	end := func() { effect.measure(func() { effect.undo(done) }) }
	effect.apply(func() {
		e.handle.inForce()
		if e.fault.ForRounds == 0 {
			e.wait(length, end)
			return
		}
		from := e.seen.round
		e.awaitRound(from+e.fault.ForRounds, func(reached bool) {
			effect.measure(func() {
				if len(e.proofs) > 0 {
					e.prove("rounds %d to %d went by", from, e.seen.round)
				}
				e.fellShort = !reached
				effect.undo(done)
			})
		})
	})
}

func (e *episode) flap(until time.Duration, done func()) {
	e.cycle(e.effect, min(e.fault.Flap, until-e.cluster.Now()), func() {
		e.proofs = e.proofs[:min(len(e.proofs), 1)]
		if e.cluster.Now()+e.fault.Flap >= until || e.handle.healing() {
			done()
			return
		}
		e.cluster.After(e.fault.Flap, func() { e.flap(until, done) })
	})
}

// inject records the start of the episode, the first time that it is called.
func (e *episode) inject() {
	if !e.injected {
		e.injected = true
		e.record(history.Inject, e.index, e.detail)
	}
}

func (e *episode) prove(format string, args ...any) {
	e.proofs = append(e.proofs, fmt.Sprintf(format, args...))
}

func (e *episode) recordProof() {
	if len(e.proofs) > 0 && !e.fellShort {
		e.record(history.Proof, e.index, strings.Join(e.proofs, "; "))
	}
}

// then returns a callback that goes on with next, or fails the run on an error.
func (e *episode) then(next func()) func(error) {
	return func(err error) {
		switch {
		case e.failed:
		case err != nil:
			e.failed = true
			e.plan.OnError(fmt.Errorf("fault %d (%s): %w", e.index, e.detail, err))
		default:
			next()
		}
	}
}
