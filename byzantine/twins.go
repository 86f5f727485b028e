package byzantine

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/memstore"
	"github.com/finwhale-bft/finwhale/node/wire"
)

func init() {
	registerBuiltIn(Info{
		Name:   "twins",
		Doc:    "Runs two honest instances under one key. In each round, each peer talks to only one of them.",
		Params: []Param{{Name: "seed", Doc: "picks the partitions; 0 takes them from the run's seed", Default: Int(0)}},
	}, func(p Params) Behavior { return &twins{seed: uint64(p["seed"].Int)} })
}

// twins is the Twins method of testing: equivocation and amnesia that come out
// of correct code. The validator's own core is one instance. The other has a disk
// in memory and no clients.
type twins struct {
	Honest
	seed   uint64
	second *core.Core
	disk   *memstore.Store
}

// onSecond reports whether peer is on the second instance's side in round.
func (t *twins) onSecond(round, peer int) bool {
	var source rand.PCG
	source.Seed(t.seed, uint64(round))
	return source.Uint64()>>peer&1 == 1
}

func (t *twins) Send(_ *Validator, to int, b *block.Block) bool { return !t.onSecond(b.Round, to) }

func (t *twins) Fetch(_ *Validator, _ int, ref block.Ref, held *block.Block) *block.Block {
	if held == nil {
		return t.second.Block(ref)
	}
	return held
}

func (t *twins) pair(first *machine, config core.Config) (core.Machine, error) {
	if t.seed == 0 {
		t.seed = first.v.Rand.Uint64()
	}
	config.Propose = func(draft block.Draft) *block.Block { return first.v.Sign(Variant(draft, 1)) }
	t.disk = memstore.New(config.Committee)
	var err error
	t.second, err = core.New(config, t.disk)
	return &twinPair{machine: first, twins: t}, err
}

type twinPair struct {
	*machine
	twins *twins
}

func (p *twinPair) Connected(peer int) {
	p.machine.Connected(peer)
	p.twins.second.Connected(peer)
}

// Receive splits pushed blocks by side. Both instances get the answers to
// requests, so that neither stays behind for good.
func (p *twinPair) Receive(from int, m *wire.Message) {
	first, second := *m, *m
	if m.Kind == wire.Push {
		first.Blocks, second.Blocks = nil, nil
		for _, b := range m.Blocks {
			if p.twins.onSecond(b.Round, from) {
				second.Blocks = append(second.Blocks, b)
			} else {
				first.Blocks = append(first.Blocks, b)
			}
		}
	}
	p.machine.Receive(from, &first)
	if m.Kind != wire.Fetch && m.Kind != wire.Sync {
		p.twins.second.Receive(from, &second)
	}
}

func (p *twinPair) Step(now time.Duration) *core.Output {
	second := p.twins.second.Step(now)
	p.twins.disk.Apply(&second.Writes)
	for _, s := range second.Sends {
		blocks := s.Message.Blocks
		s.Message.Blocks = nil
		for _, b := range blocks {
			if !p.twins.onSecond(b.Round, s.To) {
				continue
			}
			s.Message.Blocks = append(s.Message.Blocks, b)
			if b.Author == p.v.Self && p.v.journal.release(b) {
				p.v.journal.act(actEquivocate, b, func() string { return fmt.Sprintf("the twin's, to %d", s.To) })
			}
		}
		if len(s.Message.Blocks) > 0 || s.Message.Kind != wire.Push {
			p.v.send(s)
		}
	}
	out := p.machine.Step(now)
	out.Wake = min(out.Wake, second.Wake)
	return out
}
