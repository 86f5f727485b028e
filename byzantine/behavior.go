// Package byzantine makes a validator misbehave. A behavior is a few hooks around
// the one honest implementation, written in Go or in Starlark.
package byzantine

import "github.com/finwhale-bft/finwhale/node/block"

// Behavior is the hooks of one Byzantine validator. Embed Honest and replace the
// ones that you need. Hooks run one at a time and must take randomness and time
// only from v, so that a simulated run repeats exactly. A panic in a hook is a
// harness error.
type Behavior interface {
	// Propose runs when the validator's next block is due; draft is what an honest
	// one would sign. It returns a valid block of that round, on which the
	// validator builds from then on, or nil to be asked again at the next event.
	Propose(v *Validator, draft block.Draft) *block.Block
	// Send reports whether the validator may send b, its own or another's, to a peer.
	Send(v *Validator, to int, b *block.Block) bool
	// Accept runs after b entered the validator's DAG.
	Accept(v *Validator, b *block.Block)
	// Fetch returns the answer to a peer that asked for ref, or nil for none. Held
	// is the true answer, or nil if the validator does not have it.
	Fetch(v *Validator, peer int, ref block.Ref, held *block.Block) *block.Block
	// Hear takes what an ally said with Tell.
	Hear(v *Validator, ally int, text string)
}

// Honest is the hooks of a validator that follows the protocol.
type Honest struct{}

// Propose signs the draft.
func (Honest) Propose(v *Validator, draft block.Draft) *block.Block { return v.Sign(draft) }

// Send allows everything.
func (Honest) Send(*Validator, int, *block.Block) bool { return true }

// Accept does nothing.
func (Honest) Accept(*Validator, *block.Block) {}

// Fetch tells the truth.
func (Honest) Fetch(_ *Validator, _ int, _ block.Ref, held *block.Block) *block.Block { return held }

// Hear does nothing.
func (Honest) Hear(*Validator, int, string) {}
