package member

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// Machine is a validator under test, the same on every backend.
type Machine struct {
	core.Machine
	timers *skewed
	honest *core.Core // nil in a Byzantine validator

	overflowBytes int64
	overflowing   atomic.Uint64 // a committee.Set: the peers whose queues the next step fills
}

// NewMachine wraps the core in chaos's behavior and steering. Signer returns the
// signer of an ally.
func NewMachine(chaos *Chaos, signer func(Ally) block.Signer, config core.Config, archive core.Archive) (*Machine, error) {
	m := &Machine{timers: &skewed{rate: 1}}
	m.overflowBytes = 2*int64(config.Limits.WithDefaults().SendQueue) + inTransit
	if chaos.Byzantine == nil {
		honest, err := core.New(config, archive)
		if err != nil {
			return nil, err
		}
		m.timers.Machine, m.honest = honest, honest
	} else {
		gang := byzantine.Gang{Seed: chaos.Seed, Signers: make([]block.Signer, config.Committee.Size())}
		for _, ally := range chaos.Allies {
			gang.Signers[ally.Node] = signer(ally)
		}
		gang.Signers[config.Self] = config.Signer
		var err error
		if m.timers.Machine, err = byzantine.NewMachine(*chaos.Byzantine, gang, config, archive); err != nil {
			return nil, err
		}
	}
	m.Machine = steer.Gate(m.timers, config, chaos.Steer, chaos.GST)
	return m, nil
}

// Footprint is the bytes of blocks and messages that an honest validator holds.
func (m *Machine) Footprint() int {
	if m.honest == nil {
		return 0
	}
	return m.honest.Footprint()
}

// Usage is an honest validator's core.Usage, and zero for a Byzantine one.
func (m *Machine) Usage() core.Usage {
	if m.honest == nil {
		return core.Usage{}
	}
	return m.honest.Usage()
}

// inTransit is more than the sockets and the proxy of one link can hold.
const inTransit = 16 << 20

// filler is the data of the messages that overflow a queue. Their receiver ignores them.
var filler = make([]byte, wire.MaxNote)

// Overflow makes the next step send peer more than its send queue can take, and
// returns how many bytes that is. It is safe for concurrent use.
func (m *Machine) Overflow(peer int) (bytes int64) {
	m.overflowing.Or(uint64(committee.SetOf(peer)))
	return m.overflowBytes
}

// Step implements core.Machine.
func (m *Machine) Step(now time.Duration) *core.Output {
	out := m.Machine.Step(now)
	if m.overflowing.Load() == 0 {
		return out
	}
	for _, peer := range committee.Set(m.overflowing.Swap(0)).Members() {
		for range m.overflowBytes / wire.MaxNote {
			out.Sends = append(out.Sends, core.Send{To: peer, Message: wire.Message{Kind: wire.Note, Data: filler}})
		}
	}
	return out
}

// SetTimers makes the validator's clock run at rate times its speed from the next
// step on. It is safe for concurrent use.
func (m *Machine) SetTimers(rate float64) { m.timers.next.Store(math.Float64bits(rate)) }

// skewed gives a machine a clock of its own.
type skewed struct {
	core.Machine
	next atomic.Uint64 // a rate to change to, or 0
	rate float64
	// The last change of rate was at time since, when its clock showed shown.
	since, shown time.Duration
}

func (s *skewed) Step(now time.Duration) *core.Output {
	local := s.shown + time.Duration(float64(now-s.since)*s.rate)
	if s.next.Load() != 0 {
		s.rate, s.since, s.shown = math.Float64frombits(s.next.Swap(0)), now, local
	}
	out := s.Machine.Step(local)
	if out.Wake != core.Never && (s.rate != 1 || local != now) {
		out.Wake = now + time.Duration(math.Ceil(float64(out.Wake-local)/s.rate))
	}
	return out
}
