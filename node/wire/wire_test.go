package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/finwhale-bft/finwhale/node/block"
)

type noKey struct{}

func (noKey) Sign(block.Digest) (signature [block.SignatureSize]byte) { return signature }

func samples() []Message {
	b := block.Sign(block.Draft{Round: 1, Parents: []block.Ref{block.Genesis(1).Ref}, Txs: []block.Tx{{ID: 7, Payload: []byte("hi")}}}, noKey{})
	return []Message{
		{Kind: Push, Blocks: []*block.Block{b, b}},
		{Kind: Fetch, Refs: []block.Ref{b.Ref}},
		{Kind: Reply},
		{Kind: Sync, Have: []int{0, 5, block.MaxRound, 1}},
		{Kind: Page, Blocks: []*block.Block{b}, More: true, Yours: b},
		{Kind: Note, Data: []byte("now")},
		{Kind: Sync, Have: []int{1, 2, 3, 4}, Bulk: &Bulk{ID: 9, Until: block.MaxRound, Blocks: 4096, Bytes: 8 << 20}},
		{Kind: Reply, Bulk: &Bulk{ID: 9, Last: true}},
	}
}

func read(frame []byte) (Message, error) { return (&Reader{From: bytes.NewReader(frame)}).Read() }

func TestMessagesSurviveAStream(t *testing.T) {
	var stream []byte
	for _, m := range samples() {
		stream = m.Append(stream)
	}
	reader := Reader{From: bytes.NewReader(stream)}
	for _, want := range samples() {
		if got, err := reader.Read(); err != nil || !bytes.Equal(got.Append(nil), want.Append(nil)) || got.Kind != want.Kind {
			t.Errorf("got %+v (%v), want %+v", got, err, want)
		}
	}
}

// The first release takes any bytes in the data field, and no other addition.
func TestBulkIsOnlyDataToAPeerThatDoesNotKnowIt(t *testing.T) {
	want := Bulk{ID: 1, Until: 2, Blocks: 3, Bytes: 4, Last: true}
	data := []byte{1, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0, 4}
	frame := (&Message{Kind: Page, Bulk: &want}).Append(nil)
	if asData := (&Message{Kind: Page, Data: data}).Append(nil); !bytes.Equal(frame, asData) {
		t.Errorf("the frame is %v, want %v", frame, asData)
	}
	if m, err := read(frame); err != nil || m.Bulk == nil || *m.Bulk != want || m.Size() != len(frame) {
		t.Errorf("got %+v (%v)", m, err)
	}
	laterVersion := append([]byte{2}, data[1:]...)
	for _, other := range []Message{{Kind: Note, Data: data}, {Kind: Page, Data: data[1:]}, {Kind: Page, Data: laterVersion}} {
		if m, err := read(other.Append(nil)); err != nil || m.Bulk != nil || !bytes.Equal(m.Data, other.Data) {
			t.Errorf("%+v is read as %+v (%v)", other, m, err)
		}
	}
}

func TestLargestMessageFitsAFrame(t *testing.T) {
	sized := func(txs, size int) *block.Block {
		return block.Sign(block.Draft{Txs: slices.Repeat([]block.Tx{{Payload: make([]byte, size)}}, txs)}, noKey{})
	}
	largest := sized(block.MaxTxs, block.MaxPayload/block.MaxTxs)
	blocks := append(slices.Repeat([]*block.Block{sized(1, 930)}, MaxBlocks-1), largest, largest)
	m := Message{Kind: Page, Blocks: blocks[:Fit(blocks)], Yours: largest}
	if _, err := read(m.Append(nil)); err != nil || len(m.Blocks) != MaxBlocks {
		t.Errorf("%d blocks: %v", len(m.Blocks), err)
	}
}

func TestFramesOverALimitAreMalformed(t *testing.T) {
	for name, frame := range map[string][]byte{
		"length": binary.BigEndian.AppendUint32(nil, MaxFrame+1),
		"kind":   (&Message{Kind: Note + 1}).Append(nil),
		"refs":   (&Message{Kind: Fetch, Refs: make([]block.Ref, MaxRefs+1)}).Append(nil),
		"have":   (&Message{Kind: Sync, Have: []int{-1}}).Append(nil),
		"note":   (&Message{Kind: Note, Data: make([]byte, MaxNote+1)}).Append(nil),
		"blocks": (&Message{Kind: Push, Blocks: slices.Repeat([]*block.Block{block.Genesis(0)}, MaxBlocks+1)}).Append(nil),
	} {
		if _, err := read(frame); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, m := range samples() {
		f.Add(m.Append(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := read(data)
		if frame := m.Append(nil); err == nil && (!bytes.HasPrefix(data, frame) || len(frame) != m.Size()) {
			t.Fatalf("%x was read as %x, of size %d", data, frame, m.Size())
		}
	})
}
