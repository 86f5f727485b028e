package byzantine

import (
	"encoding/binary"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

func init() {
	volume := func(count, size int) []Param {
		return []Param{
			{Name: "count", Doc: "blocks in each round", Default: Int(count), Max: 1000},
			{Name: "size", Doc: "bytes of payload in each", Default: Int(size), Max: block.MaxPayload - block.MaxMessage},
		}
	}
	registerBuiltIn(Info{
		Name: "version-flood", Doc: "Sends everyone many valid versions of each of its blocks.", Params: volume(100, 4096),
	}, func(p Params) Behavior { return versionFlood{flood: newFlood(p)} })
	registerBuiltIn(Info{
		Name:   "orphan-flood",
		Doc:    "Sends signed blocks whose parents do not exist, for the next rounds and for rounds far ahead.",
		Params: volume(24, 64<<10),
	}, func(p Params) Behavior { return orphanFlood{flood: newFlood(p)} })
	registerBuiltIn(Info{
		Name: "garbage", Doc: "Sends random bytes, damaged frames and frames that claim to be enormous.",
	}, func(Params) Behavior { return garbage{} })
}

type flood struct {
	Honest
	count   int
	ballast []block.Tx
}

func newFlood(p Params) flood {
	return flood{count: p["count"].Int, ballast: ballast(p["size"].Int)}
}

var zeros [block.MaxMessage]byte

// ballast returns messages that have size bytes together.
func ballast(size int) (txs []block.Tx) {
	for ; size > 0; size -= len(zeros) {
		txs = append(txs, block.Tx{Payload: zeros[:min(size, len(zeros))]})
	}
	return txs
}

type versionFlood struct{ flood }

func (f versionFlood) Propose(v *Validator, draft block.Draft) *block.Block {
	own := v.Sign(draft)
	v.Publish(own, v.Peers()...)
	draft.Txs = f.ballast
	for k := 1; k <= f.count; k++ {
		// Each peer is sent them in another order, so that each accepts other ones.
		peers := v.Peers()
		first := k % len(peers)
		version := v.Sign(Variant(draft, k))
		v.Send(version, peers[first])
		v.After(0, func() { v.Send(version, append(peers[:first:first], peers[first+1:]...)...) })
	}
	return own
}

type orphanFlood struct{ flood }

func (f orphanFlood) Propose(v *Validator, draft block.Draft) *block.Block {
	// Each orphan but the first is the missing parent of the one before, so that it
	// arrives as a block that the victim wants.
	const near = 12
	var chain []*block.Block
	for k := range f.count {
		d := block.Draft{Author: v.Self, Round: draft.Round + 1 + k%near, Txs: f.ballast}
		if k%(2*near) == 2*near-1 {
			d.Round += 1 << (10 + v.Rand.IntN(30))
		}
		for author := range v.Committee.Size() {
			ref := v.inventRef(author, d.Round-1)
			if last := len(chain) - 1; author == v.Self && last >= 0 && chain[last].Round == ref.Round {
				ref = chain[last].Ref
			}
			d.Parents = append(d.Parents, ref)
		}
		chain = append(chain, v.Sign(d))
	}
	own := v.Sign(draft)
	v.Publish(own, v.Peers()...)
	for i := len(chain) - 1; i >= 0; i-- {
		v.Send(chain[i], v.Honest...)
	}
	return own
}

type garbage struct{ Honest }

func (garbage) Propose(v *Validator, draft block.Draft) *block.Block {
	own := v.Sign(draft)
	frame := (&wire.Message{Kind: wire.Push, Blocks: []*block.Block{own}}).Append(nil)
	switch v.Rand.IntN(3) {
	case 0:
		for i := range frame {
			frame[i] = byte(v.Rand.Uint32())
		}
	case 1:
		frame[4+v.Rand.IntN(len(frame)-4)] ^= 1 << v.Rand.IntN(8)
	case 2:
		binary.BigEndian.PutUint32(frame, wire.MaxFrame+1+v.Rand.Uint32N(1<<31))
	}
	peers := v.Peers()
	v.SendRaw(frame, peers[v.Rand.IntN(len(peers))])
	return own
}
