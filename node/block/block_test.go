package block

import (
	"bytes"
	"crypto/ed25519"
	"testing"

	"pgregory.net/rapid"

	"github.com/finwhale-bft/finwhale/node/committee"
)

func seed(i int) []byte { return bytes.Repeat([]byte{byte(i)}, ed25519.SeedSize) }

func keyring(t testing.TB, protocol committee.Protocol) *Keyring {
	var keys []ed25519.PublicKey
	for i := range 4 {
		keys = append(keys, ed25519.NewKeyFromSeed(seed(i)).Public().(ed25519.PublicKey))
	}
	k, err := NewKeyring(committee.Committee{F: 1, P: 1, Protocol: protocol}, keys)
	if err != nil {
		t.Fatal(err)
	}
	return k
}

var drafts = rapid.Custom(func(t *rapid.T) Draft {
	d := Draft{Author: rapid.IntRange(0, 3).Draw(t, "author"), Round: rapid.IntRange(0, MaxRound).Draw(t, "round")}
	for _, author := range rapid.SliceOfN(rapid.IntRange(0, 3), 0, 5).Draw(t, "parents") {
		d.Parents = append(d.Parents, Genesis(author).Ref)
	}
	for i, payload := range rapid.SliceOfN(rapid.SliceOfN(rapid.Byte(), 0, 300), 0, 4).Draw(t, "payloads") {
		d.Txs = append(d.Txs, Tx{ID: uint64(i), Payload: payload})
	}
	return d
})

func TestSignatureCoversEveryByteAndTheCommittee(t *testing.T) {
	keys, foreign := keyring(t, committee.FinWhale), keyring(t, committee.Mysticeti)
	rapid.Check(t, func(t *rapid.T) {
		d := drafts.Draw(t, "draft")
		b := Sign(d, keys.Signer(seed(d.Author)))
		decoded, err := Decode(b.Bytes())
		if err != nil || decoded.Ref != b.Ref || !decoded.SignedByAuthor(keys) {
			t.Fatalf("it does not survive decoding: %v", err)
		}
		if b.SignedByAuthor(foreign) || Sign(d, keys.Signer(seed(d.Author+1))).SignedByAuthor(keys) {
			t.Fatal("another committee or another key passes")
		}
		damaged := bytes.Clone(b.Bytes())
		damaged[rapid.IntRange(0, len(damaged)-1).Draw(t, "at")] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		if altered, err := Decode(damaged); err == nil && altered.Author < 4 && altered.SignedByAuthor(keys) {
			t.Fatal("an altered block passes")
		}
	})
}

func TestDecodeEnforcesTheLimits(t *testing.T) {
	big := Tx{Payload: make([]byte, MaxMessage)}
	full := Draft{Parents: make([]Ref, MaxParents), Txs: make([]Tx, MaxTxs)}
	for i := range MaxPayload / MaxMessage {
		full.Txs[i] = big
	}
	if b, err := Decode(seal(full).Bytes()); err != nil || len(b.Bytes()) != MaxSize {
		t.Fatalf("the largest block: %v", err)
	}
	for name, d := range map[string]Draft{
		"message": {Txs: []Tx{{Payload: make([]byte, MaxMessage+1)}}},
		"payload": {Txs: append(full.Txs[:16:16], Tx{Payload: []byte{1}})},
		"txs":     {Txs: make([]Tx, MaxTxs+1)},
		"parents": {Parents: make([]Ref, MaxParents+1)},
		"round":   {Round: MaxRound + 1},
		"parent":  {Parents: []Ref{{Round: -1}}},
		"author":  {Author: committee.MaxSize},
	} {
		if _, err := Decode(seal(d).Bytes()); err == nil {
			t.Errorf("a block over the limit on its %s was decoded", name)
		}
	}
}

// A block with two encodings would have two digests.
func FuzzDecode(f *testing.F) {
	for i := range 8 {
		f.Add(seal(drafts.Example(i)).Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := Decode(data)
		if err != nil {
			return
		}
		b.CheckParents(committee.Committee{F: 1, P: 1})
		if again := seal(Draft{Author: b.Author, Round: b.Round, Parents: b.Parents, Txs: b.Txs}); again.Ref != b.Ref {
			t.Fatalf("%x decodes to a block that encodes as %x", data, again.Bytes())
		}
	})
}
