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
	var request starlark.Value = starlark.None
	if m.Bulk != nil {
		request = starlark.MakeUint(uint(m.Bulk.ID))
	}
	return starlarkstruct.FromStringDict(starlark.String("answer"), starlark.StringDict{
		"kind":    starlark.String(kind),
		"blocks":  listOf(m.Blocks, func(b *block.Block) starlark.Value { return blockValue(v, b) }),
		"request": request,
		"last":    starlark.Bool(m.Bulk == nil || m.Bulk.Last),
		"more":    starlark.Bool(m.More),
		"yours":   blockValue(v, m.Yours),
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

// roundList is an argument that is a round for each author.
type roundList []int

func (l *roundList) Unpack(value starlark.Value) (err error) {
	*l, err = sliceOf(value, func(item starlark.Value) (round int, err error) {
		err = starlark.AsInt(item, &round)
		return round, err
	})
	return err
}

// answering ties a frame to the bulk request with the given number, if there is one.
func answering(request uint32, last bool) *wire.Bulk {
	if request == 0 {
		return nil
	}
	return &wire.Bulk{ID: request, Last: last}
}

func (s *scriptValidator) sendBlocks(unpack arguments) (starlark.Value, error) {
	var blocks blockList
	to := peerList(s.v.Peers())
	if err := unpack("blocks", &blocks, "to??", &to); err != nil {
		return nil, err
	}
	s.v.push(blocks, to)
	return starlark.None, nil
}

func (s *scriptValidator) sendReply(unpack arguments) (starlark.Value, error) {
	var (
		blocks  blockList
		request uint32
	)
	to, last := peerList(s.v.Peers()), true
	if err := unpack("blocks", &blocks, "to??", &to, "request??", &request, "last?", &last); err != nil {
		return nil, err
	}
	s.v.SendMessage(wire.Message{Kind: wire.Reply, Blocks: blocks, Bulk: answering(request, last)}, to...)
	return starlark.None, nil
}

func (s *scriptValidator) sendPage(unpack arguments) (starlark.Value, error) {
	var (
		blocks  blockList
		have    roundList
		more    bool
		yours   signedBlock
		request uint32
	)
	to, last := peerList(s.v.Peers()), true
	err := unpack("blocks", &blocks, "to??", &to, "more?", &more, "yours??", &yours, "have??", &have, "request??", &request, "last?", &last)
	if err != nil {
		return nil, err
	}
	s.v.SendMessage(wire.Message{Kind: wire.Page, Blocks: blocks, More: more, Yours: yours.Block, Have: have, Bulk: answering(request, last)}, to...)
	return starlark.None, nil
}

func (s *scriptValidator) sendFetch(unpack arguments) (starlark.Value, error) {
	var (
		wanted starlark.Value
		have   roundList
	)
	to := peerList(s.v.Peers())
	if err := unpack("blocks", &wanted, "to??", &to, "have??", &have); err != nil {
		return nil, err
	}
	refs, err := sliceOf(wanted, toRef)
	if err != nil {
		return nil, fmt.Errorf("send_fetch: %w", err)
	}
	m := wire.Message{Kind: wire.Fetch, Refs: refs, Have: have}
	if have != nil {
		m.Bulk = s.v.greedyTerms()
	}
	s.v.SendMessage(m, to...)
	return starlark.None, nil
}

func (s *scriptValidator) sendSync(unpack arguments) (starlark.Value, error) {
	var (
		have roundList
		bulk bool
	)
	to := peerList(s.v.Peers())
	if err := unpack("have", &have, "to??", &to, "bulk?", &bulk); err != nil {
		return nil, err
	}
	m := wire.Message{Kind: wire.Sync, Have: have}
	if bulk {
		m.Bulk = s.v.greedyTerms()
	}
	s.v.SendMessage(m, to...)
	return starlark.None, nil
}
