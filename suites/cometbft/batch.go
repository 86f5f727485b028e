package main

import (
	"golang.org/x/crypto/cryptobyte"
)

// The limits of the client API, and the size of a batch within them.
const (
	maxRequest   = 4 << 20
	maxMessages  = 1024
	maxPayload   = 64 << 10
	maxKey       = 128
	maxBatchSize = maxRequest
)

// batch is one broadcast request, and one transaction of CometBFT.
type batch struct {
	batchName
	messages []message
}

// batchName tells a batch from all others. Its messages have the ids from firstID up.
type batchName struct {
	author  uint8
	firstID uint64
}

type message struct {
	Key     string `json:"key"`
	Payload []byte `json:"payload"`
	Text    string `json:"text"` // in a request, in place of Payload
}

func (b batch) encode() []byte {
	var out cryptobyte.Builder
	out.AddUint8(b.author)
	out.AddUint64(b.firstID)
	for _, m := range b.messages {
		out.AddUint8LengthPrefixed(func(field *cryptobyte.Builder) { field.AddBytes([]byte(m.Key)) })
		out.AddUint24LengthPrefixed(func(field *cryptobyte.Builder) { field.AddBytes(m.Payload) })
	}
	return out.BytesOrPanic()
}

func decodeBatch(in cryptobyte.String) (b batch, ok bool) {
	if !in.ReadUint8(&b.author) || !in.ReadUint64(&b.firstID) {
		return b, false
	}
	for !in.Empty() {
		var key, payload cryptobyte.String
		if !in.ReadUint8LengthPrefixed(&key) || !in.ReadUint24LengthPrefixed(&payload) {
			return b, false
		}
		b.messages = append(b.messages, message{Key: string(key), Payload: payload})
	}
	return b, true
}
