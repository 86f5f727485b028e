package byzantine

import (
	"fmt"

	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// answerValue is a page or a reply as the answer hook sees it.
func answerValue(v *Validator, m wire.Message) starlark.Value {
	kind := "reply"
	if m.Kind == wire.Page {
		kind = "page"
	}
	return starlarkstruct.FromStringDict(starlark.String("answer"), starlark.StringDict{
		"kind":   starlark.String(kind),
		"blocks": listOf(m.Blocks, func(b *block.Block) starlark.Value { return blockValue(v, b) }),
		"more":   starlark.Bool(m.More),
		"yours":  blockValue(v, m.Yours),
	})
}

// blockList is an argument that is a list of signed blocks.
type blockList []*block.Block

func (l *blockList) Unpack(value starlark.Value) (err error) {
	*l, err = sliceOf(value, func(item starlark.Value) (*block.Block, error) {
		var b signedBlock
		err := b.Unpack(item)
		return b.Block, err
	})
	return err
}

func (s *scriptValidator) hide(unpack arguments) (starlark.Value, error) {
	var b signedBlock
	if err := unpack("block", &b); err != nil {
		return nil, err
	}
	s.v.Hide(b.Block)
	return b.value, nil
}

// blockSender makes send_blocks and send_reply.
func (s *scriptValidator) blockSender(kind wire.Kind) func(arguments) (starlark.Value, error) {
	return func(unpack arguments) (starlark.Value, error) {
		var blocks blockList
		to := peerList(s.v.Peers())
		if err := unpack("blocks", &blocks, "to??", &to); err != nil {
			return nil, err
		}
		for {
			n := wire.Fit(blocks)
			s.v.SendMessage(wire.Message{Kind: kind, Blocks: blocks[:n]}, to...)
			if blocks = blocks[n:]; len(blocks) == 0 {
				return starlark.None, nil
			}
		}
	}
}

func (s *scriptValidator) sendPage(unpack arguments) (starlark.Value, error) {
	var (
		blocks blockList
		more   bool
		yours  signedBlock
	)
	to := peerList(s.v.Peers())
	if err := unpack("blocks", &blocks, "to??", &to, "more?", &more, "yours??", &yours); err != nil {
		return nil, err
	}
	s.v.SendMessage(wire.Message{Kind: wire.Page, Blocks: blocks, More: more, Yours: yours.Block}, to...)
	return starlark.None, nil
}

func (s *scriptValidator) sendFetch(unpack arguments) (starlark.Value, error) {
	var wanted starlark.Value
	to := peerList(s.v.Peers())
	if err := unpack("blocks", &wanted, "to??", &to); err != nil {
		return nil, err
	}
	refs, err := sliceOf(wanted, toRef)
	if err != nil {
		return nil, fmt.Errorf("send_fetch: %w", err)
	}
	s.v.SendMessage(wire.Message{Kind: wire.Fetch, Refs: refs}, to...)
	return starlark.None, nil
}

func (s *scriptValidator) sendSync(unpack arguments) (starlark.Value, error) {
	var rounds starlark.Value
	to := peerList(s.v.Peers())
	if err := unpack("have", &rounds, "to??", &to); err != nil {
		return nil, err
	}
	have, err := sliceOf(rounds, func(item starlark.Value) (round int, err error) {
		err = starlark.AsInt(item, &round)
		return round, err
	})
	if err != nil {
		return nil, fmt.Errorf("send_sync: %w", err)
	}
	s.v.SendMessage(wire.Message{Kind: wire.Sync, Have: have}, to...)
	return starlark.None, nil
}
