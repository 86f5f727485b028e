package wire

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"pgregory.net/rapid"
)

func TestReaderGoesOnWhereTheStreamRanDry(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sent, received []byte
		for _, data := range rapid.SliceOf(rapid.SliceOf(rapid.Byte())).Draw(t, "notes") {
			sent = (&Message{Kind: Note, Data: data}).Append(sent)
		}
		var stream bytes.Buffer
		frames := Reader{From: &stream}
		for fed := 0; fed < len(sent); {
			piece := rapid.IntRange(1, len(sent)-fed).Draw(t, "piece")
			stream.Write(sent[fed : fed+piece])
			fed += piece
			m, err := frames.Read()
			for ; err == nil; m, err = frames.Read() {
				received = m.Append(received)
			}
			want := io.ErrUnexpectedEOF
			if len(received) == fed {
				want = io.EOF
			}
			if !errors.Is(err, want) {
				t.Fatalf("after %d bytes: %v, want %v", fed, err, want)
			}
		}
		if !bytes.Equal(received, sent) {
			t.Fatalf("sent %x, received %x", sent, received)
		}
	})
}
